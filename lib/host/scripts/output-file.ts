// A script prints to a file and not to a pipe. A daemon that inherits its stdout then neither blocks nor gets SIGPIPE
// (pipe(7)), whatever becomes of us. The price is that we have to keep those files small.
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
import { attempt } from '../../util/attempt';
import { readAt } from '../../util/file-io';
import { newNonce } from '../processes/env-marker';
import type { RunDirectory } from '../runs/run-directory';
import type { Account } from '../users';

const TAIL_BYTES = 4096;
const MAX_FILE_BYTES = 1024 * 1024;
const FLAGS = constants.O_RDWR | constants.O_APPEND;
const SUFFIX = '.out';
const ONE_BYTE = Buffer.alloc(1);

export class OutputFile {
  readonly descriptor: number;
  private trimmed: Buffer = Buffer.alloc(0);

  constructor(
    directory: RunDirectory,
    readonly name: string,
    owner: Account | undefined,
  ) {
    this.descriptor = directory.open(name + SUFFIX, FLAGS) ?? attempt(openUnlinked) ?? openSync('/dev/null', FLAGS);
    if (this.size() > 0) attempt(() => ftruncateSync(this.descriptor));
    // Opening /dev/stdout checks the file's permissions again (proc(5)), so the script's user must own it.
    if (owner && fstatSync(this.descriptor).isFile()) attempt(() => fchownSync(this.descriptor, owner.uid, owner.gid));
  }

  trim(): void {
    if (this.size() < MAX_FILE_BYTES) return;
    this.trimmed = this.tail();
    attempt(() => ftruncateSync(this.descriptor));
  }

  close(): void {
    this.trim();
    closeSync(this.descriptor);
  }

  /** The end of what was printed. */
  tail(): Buffer {
    const size = this.size();
    if (size === 0) return this.trimmed;
    const length = Math.min(size, TAIL_BYTES);
    const bytes = attempt(() => readAt(this.descriptor, size - length, length));
    return bytes ? Buffer.concat([this.trimmed, bytes]).subarray(-TAIL_BYTES) : this.trimmed;
  }

  private size(): number {
    const { descriptor } = this;
    // The file is usually empty, which a read shows much faster than `fstatSync`.
    return attempt(() => readSync(descriptor, ONE_BYTE, 0, 1, 0) && fstatSync(descriptor).size) ?? 0;
  }
}

/** Empties the file if a daemon has made it large. */
export function trimLeftover(directory: RunDirectory, name: string, log: Log): void {
  const file = directory.file(name + SUFFIX);
  attempt(() => {
    const size = directory.writable ? (statSync(file, { throwIfNoEntry: false })?.size ?? 0) : 0;
    if (size < MAX_FILE_BYTES) return;
    truncateSync(file);
    log('info', `dropped ${size} bytes that a script's daemon wrote to ${file}; give it a log of its own`);
  });
}

export function trimLeftovers(directory: RunDirectory, log: Log): void {
  const files = (directory.writable && attempt(() => readdirSync(directory.path))) || [];
  for (const file of files) if (file.endsWith(SUFFIX)) trimLeftover(directory, file.slice(0, -SUFFIX.length), log);
}

function openUnlinked(): number {
  const file = join(tmpdir(), `simplevisor-${process.pid}-${newNonce()}`);
  const descriptor = openSync(file, FLAGS | constants.O_CREAT | constants.O_EXCL, 0o600);
  unlinkSync(file);
  return descriptor;
}
