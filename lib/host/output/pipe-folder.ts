import { execFileSync } from 'node:child_process';
import {
  closeSync,
  fchownSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_OUTPUT } from '../../model/defaults';
import { loadLibc } from '../linux/libc';
import type { Route } from './route';
import { digestOf } from './route';

/** What lies beside a FIFO that is in use. */
export interface Sidecar extends Route {
  /** A later run has begun, and only leftovers write here. */
  readonly superseded: boolean;
}

export interface Owner {
  readonly uid: number;
  readonly gid: number;
}

const VERSION = 1;

/** For when the folder that was asked for cannot hold FIFOs. Not `$TMPDIR`, which cron and a shell disagree on. */
export function spareFolderFor(directory: string): string {
  return `/tmp/simplevisor-pipes-${process.getuid?.()}-${digestOf(directory)}`;
}

export function makeFolder(directory: string): void {
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  if (!isTrusted(directory)) throw new Error(`${directory} belongs to someone else`);
}

export function fifosIn(directory: string): string[] {
  try {
    const names = isTrusted(directory) ? readdirSync(directory) : [];
    return names.filter((name) => name.endsWith('.pipe')).map((name) => join(directory, name));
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
export function openForChild(fifo: string, owner?: Owner): number {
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

export function removeFifo(fifo: string): void {
  try {
    for (const file of [`${fifo}.json`, `${fifo}.json.part`, fifo]) rmSync(file, { force: true });
  } catch {
    // The next owner finds it empty, and tries again.
  }
}

export function writeSidecar(fifo: string, sidecar: Sidecar): boolean {
  try {
    writeFileSync(`${fifo}.json.part`, JSON.stringify({ version: VERSION, ...sidecar }), { mode: 0o600 });
    renameSync(`${fifo}.json.part`, `${fifo}.json`);
    return true;
  } catch {
    return false;
  }
}

/** For a FIFO that has none, nearly always a spare. If it has a writer, that one must not block for want of a sidecar. */
export function unclaimed(logDirectory: string): Sidecar {
  const target = { kind: 'file', file: join(logDirectory, '%unclaimed.log') } as const;
  return { path: '(unclaimed)', stream: 'stdout', target, rotation: DEFAULT_OUTPUT.rotation, superseded: true };
}

export function readSidecar(fifo: string): Sidecar | undefined {
  try {
    // JSON writes Infinity as null.
    const revive = (_key: string, value: unknown): unknown => value ?? Infinity;
    const { version, ...sidecar } = JSON.parse(readFileSync(`${fifo}.json`, 'utf8'), revive) as Sidecar & {
      version: unknown;
    };
    return version === VERSION ? sidecar : undefined;
  } catch {
    return undefined;
  }
}
