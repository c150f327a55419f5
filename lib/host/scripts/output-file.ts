// A script prints to a file, not a pipe: a daemon that it leaves holding its stdout then neither blocks nor gets
// SIGPIPE, whatever becomes of us. The price is that we have to keep those files small.
import {
  closeSync,
  constants,
  fchownSync,
  fstatSync,
  ftruncateSync,
  openSync,
  readdirSync,
  readSync,
  statSync,
  truncateSync,
  unlinkSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Log } from '../../model/log';
import type { Account } from '../users';
import { attempt } from '../../util/attempt';
import { newNonce } from '../processes/env-marker';
import type { RunDirectory } from '../runs/run-directory';

const KEPT = 4096;
const LARGE = 1024 * 1024;
const FLAGS = constants.O_RDWR | constants.O_APPEND;
const SUFFIX = '.out';
const ONE_BYTE = Buffer.alloc(1);

export class Transcript {
  readonly descriptor: number;
  private trimmed: Buffer = Buffer.alloc(0);

  constructor(
    directory: RunDirectory,
    readonly name: string,
    owner: Account | undefined,
  ) {
    this.descriptor = directory.open(name + SUFFIX, FLAGS) ?? attempt(openNameless) ?? openSync('/dev/null', FLAGS);
    if (this.size() > 0) attempt(() => ftruncateSync(this.descriptor));
    // Or it could not open /dev/stdout.
    if (owner && fstatSync(this.descriptor).isFile()) attempt(() => fchownSync(this.descriptor, owner.uid, owner.gid));
  }

  trim(): void {
    if (this.size() < LARGE) return;
    this.trimmed = this.end();
    attempt(() => ftruncateSync(this.descriptor));
  }

  /** The end of what was printed. */
  text(): string {
    return this.end().toString();
  }

  close(): void {
    this.trim();
    closeSync(this.descriptor);
  }

  private size(): number {
    const { descriptor } = this;
    // It is mostly empty, which a read tells in a fraction of the time.
    return attempt(() => readSync(descriptor, ONE_BYTE, 0, 1, 0) && fstatSync(descriptor).size) ?? 0;
  }

  private end(): Buffer {
    const size = this.size();
    if (size === 0) return this.trimmed;
    const bytes = Buffer.allocUnsafe(Math.min(size, KEPT));
    const count = attempt(() => readSync(this.descriptor, bytes, 0, bytes.length, size - bytes.length)) ?? 0;
    return Buffer.concat([this.trimmed, bytes.subarray(0, count)]).subarray(-KEPT);
  }
}

/** Empties the file if a daemon has made it large. */
export function trimLeftover(directory: RunDirectory, name: string, log: Log): void {
  const file = directory.file(name + SUFFIX);
  attempt(() => {
    const size = directory.writable ? (statSync(file, { throwIfNoEntry: false })?.size ?? 0) : 0;
    if (size < LARGE) return;
    truncateSync(file);
    log('info', `dropped ${size} bytes that a script's daemon wrote to ${file}; give it a log of its own`);
  });
}

export function trimLeftovers(directory: RunDirectory, log: Log): void {
  const files = (directory.writable && attempt(() => readdirSync(directory.path))) || [];
  for (const file of files) if (file.endsWith(SUFFIX)) trimLeftover(directory, file.slice(0, -SUFFIX.length), log);
}

function openNameless(): number {
  const file = join(tmpdir(), `simplevisor-${process.pid}-${newNonce()}`);
  const descriptor = openSync(file, FLAGS | constants.O_CREAT | constants.O_EXCL, 0o600);
  unlinkSync(file);
  return descriptor;
}
