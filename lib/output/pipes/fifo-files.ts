import { execFileSync } from 'node:child_process';
import { closeSync, constants, fchownSync, lstatSync, mkdirSync, openSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { loadLibc } from '../../host/linux/libc';
import type { FileOwner } from '../../model/capture';
import { DEFAULT_OUTPUT } from '../../model/defaults';
import { attempt, succeeds } from '../../util/attempt';
import { readIfThere, removeFile, replacePrivately, writePrivately } from '../../util/files';
import { dismissViewers } from '../attach/viewers';
import { hashedName, type OutputRoute } from '../route';

/** The JSON file beside a FIFO in use, which tells the next reader where its bytes go. */
export interface Sidecar extends OutputRoute {
  /** A later run has begun, so only leftover processes write to this FIFO. */
  readonly superseded: boolean;
}

export const UNCLAIMED_PATH = '(unclaimed)';

const VERSION = 1;

/** Used when `directory` cannot hold FIFOs. It ignores `$TMPDIR`, on which cron and a shell may disagree. */
export function fallbackFolderFor(directory: string): string {
  return `/tmp/simplevisor-pipes-${process.getuid?.()}-${hashedName(directory)}`;
}

export function makeFolder(directory: string): void {
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  if (!isTrusted(directory)) throw new Error(`${directory} belongs to someone else`);
}

export function fifosIn(directory: string): string[] {
  const names = attempt(() => (isTrusted(directory) ? readdirSync(directory) : [])) ?? [];
  return names.filter((name) => name.endsWith('.pipe')).map((name) => `${directory}/${name}`);
}

/** Sidecars name files that we append to, so nobody else may be able to write to our folder in /tmp. */
function isTrusted(directory: string): boolean {
  if (!directory.startsWith('/tmp/simplevisor-pipes-')) return true;
  const stats = lstatSync(directory);
  return stats.isDirectory() && stats.uid === process.getuid?.() && (stats.mode & 0o077) === 0;
}

type MakeFifo = (path: string, mode: number) => number;
let mkfifo: MakeFifo | undefined;

export function makeFifos(fifos: readonly string[]): void {
  const libc = loadLibc();
  if (!libc) {
    const env = { PATH: `/usr/bin:/bin:${process.env.PATH}` };
    return void execFileSync('mkfifo', ['-m', '600', ...fifos], { stdio: 'ignore', env });
  }
  mkfifo ??= libc.bind<MakeFifo>('int mkfifo(const char *, unsigned int)');
  for (const fifo of fifos) {
    if (mkfifo(fifo, 0o600) < 0) throw new Error(`cannot make ${fifo}: errno ${libc.errno()}`);
  }
}

/** Opens both ways, as fifo(7) allows, so that our death brings the child no SIGPIPE or end of file (pipe(7)). */
export function openForChild(fifo: string, owner?: FileOwner): number {
  const descriptor = openSync(fifo, 'r+');
  try {
    // A child that opens /dev/stdout or /dev/stdin is checked against the FIFO's own permissions (proc(5)).
    if (owner && process.getuid?.() === 0) fchownSync(descriptor, owner.uid, owner.gid);
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
  return descriptor;
}

/** On Linux, a reader that opened a FIFO with no writer gets no POLLHUP until a writer has come and gone. */
export function revealHangUp(fifo: string): void {
  attempt(() => closeSync(openSync(fifo, constants.O_WRONLY | constants.O_NONBLOCK)));
}

/** If this fails, the next owner finds the FIFO empty and tries again. */
export function removeFifo(fifo: string): void {
  attempt(() => [`${fifo}.json`, `${fifo}.json.part`, fifo].forEach(removeFile));
  dismissViewers(fifo);
}

export function writeSidecar(fifo: string, sidecar: Sidecar): boolean {
  return succeeds(() => writePrivately(`${fifo}.json`, { version: VERSION, ...sidecar }));
}

export function replaceSidecar(fifo: string, sidecar: Sidecar): boolean {
  return succeeds(() => replacePrivately(`${fifo}.json`, { version: VERSION, ...sidecar }));
}

/** The route of a FIFO with no sidecar. That is nearly always a spare, but if it has a writer it must be read. */
export function unclaimedSidecar(logDirectory: string): Sidecar {
  const target = { kind: 'file', file: join(logDirectory, '%unclaimed.log') } as const;
  return { path: UNCLAIMED_PATH, stream: 'stdout', target, rotation: DEFAULT_OUTPUT.rotation, superseded: true };
}

export function readSidecar(fifo: string): Sidecar | undefined {
  return attempt(() => {
    const text = readIfThere(`${fifo}.json`)?.toString();
    if (text === undefined) return undefined;
    // JSON writes Infinity as null.
    const revive = (_key: string, value: unknown): unknown => value ?? Infinity;
    const { version, ...sidecar } = JSON.parse(text, revive) as Sidecar & { version: unknown };
    return version === VERSION ? sidecar : undefined;
  });
}
