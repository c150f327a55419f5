import { execFileSync } from 'node:child_process';
import { closeSync, constants, fchownSync, lstatSync, mkdirSync, openSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_OUTPUT } from '../../model/defaults';
import type { FileOwner } from '../../model/capture';
import { attempt, succeeds } from '../../util/attempt';
import { loadLibc } from '../../host/linux/libc';
import { readIfThere, removeFile, replacePrivately, writePrivately } from '../../util/files';
import type { Route } from '../route';
import { nameFor } from '../route';

/** What lies beside a FIFO that is in use. */
export interface Sidecar extends Route {
  /** A later run has begun, and only leftovers write here. */
  readonly superseded: boolean;
}

const VERSION = 1;

/** For when the folder that was asked for cannot hold FIFOs. Not `$TMPDIR`, which cron and a shell disagree on. */
export function spareFolderFor(directory: string): string {
  return `/tmp/simplevisor-pipes-${process.getuid?.()}-${nameFor(directory)}`;
}

export function makeFolder(directory: string): void {
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  if (!isTrusted(directory)) throw new Error(`${directory} belongs to someone else`);
}

export function fifosIn(directory: string): string[] {
  try {
    const names = isTrusted(directory) ? readdirSync(directory) : [];
    return names.filter((name) => name.endsWith('.pipe')).map((name) => `${directory}/${name}`);
  } catch {
    return [];
  }
}

/** Sidecars say which files we append to, so nobody else may plant one under a name that can be foreseen. */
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

/** For reading and writing, so that the child meets neither SIGPIPE nor the end of its input when we die. */
export function openForChild(fifo: string, owner?: FileOwner): number {
  const descriptor = openSync(fifo, 'r+');
  try {
    // Opening /dev/stdout or /dev/stdin checks the FIFO's own permissions.
    if (owner && process.getuid?.() === 0) fchownSync(descriptor, owner.uid, owner.gid);
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
  return descriptor;
}

/** A reader that opened a FIFO after its last writer had gone is told of no hang-up until another has come and gone. */
export function revealHangUp(fifo: string): void {
  attempt(() => closeSync(openSync(fifo, constants.O_WRONLY | constants.O_NONBLOCK)));
}

/** What cannot be removed is found empty by the next owner, who tries again. */
export function removeFifo(fifo: string): void {
  attempt(() => [`${fifo}.json`, `${fifo}.json.part`, fifo].forEach(removeFile));
}

export function writeSidecar(fifo: string, sidecar: Sidecar): boolean {
  return succeeds(() => writePrivately(`${fifo}.json`, { version: VERSION, ...sidecar }));
}

export function replaceSidecar(fifo: string, sidecar: Sidecar): boolean {
  return succeeds(() => replacePrivately(`${fifo}.json`, { version: VERSION, ...sidecar }));
}

/** For a FIFO that has none, nearly always a spare. If it has a writer, that one must not block for want of a sidecar. */
export function unclaimed(logDirectory: string): Sidecar {
  const target = { kind: 'file', file: join(logDirectory, '%unclaimed.log') } as const;
  return { path: '(unclaimed)', stream: 'stdout', target, rotation: DEFAULT_OUTPUT.rotation, superseded: true };
}

export function readSidecar(fifo: string): Sidecar | undefined {
  try {
    const text = readIfThere(`${fifo}.json`)?.toString();
    if (text === undefined) return undefined;
    // JSON writes Infinity as null.
    const revive = (_key: string, value: unknown): unknown => value ?? Infinity;
    const { version, ...sidecar } = JSON.parse(text, revive) as Sidecar & { version: unknown };
    return version === VERSION ? sidecar : undefined;
  } catch {
    return undefined;
  }
}
