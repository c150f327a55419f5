import { closeSync, constants, openSync, mkdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import * as v from 'valibot';
import { attempt } from '../util/attempt';

// The pid file is for other tools, and we never trust it. A pointer file beside it leads `--pidfile` to the store.

const { O_CREAT, O_NOFOLLOW, O_TRUNC, O_WRONLY } = constants;
const pointer = v.object({ version: v.literal(1), store: v.string() });

export function writeStorePointer(pidfile: string, store: string): void {
  if (readStorePointer(pidfile) === store) return;
  create(`${pidfile}.store`, `${JSON.stringify({ version: 1, store })}\n`);
}

export function readStorePointer(pidfile: string): string | undefined {
  return attempt(() => v.parse(pointer, JSON.parse(readFileSync(`${pidfile}.store`, 'utf8'))).store);
}

/** Writes our pid, or only renews the file's time, by which init scripts tell that we are not stuck. */
export function touchPidfile(pidfile: string): void {
  if (isOurs(pidfile)) utimesSync(pidfile, new Date(), new Date());
  else create(pidfile, `${process.pid}\n`);
}

export function removePidfile(pidfile: string): void {
  if (isOurs(pidfile)) rmSync(pidfile, { force: true });
}

function isOurs(pidfile: string): boolean {
  return attempt(() => readFileSync(pidfile, 'utf8')) === `${process.pid}\n`;
}

/** Writes in place, since an administrator may have made the file for us in a folder that we cannot write. */
function create(file: string, text: string): void {
  mkdirSync(dirname(file), { recursive: true });
  const descriptor = openSync(file, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW, 0o644);
  try {
    writeFileSync(descriptor, text);
  } finally {
    closeSync(descriptor);
  }
}
