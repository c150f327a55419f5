import { constants, openSync, readSync } from 'node:fs';
import { Socket } from 'node:net';
import { tolerating } from '../../util/file-io';
import { codeOf } from '../../util/errors';
import { type FilePosition, NO_BYTES } from '../sinks/sink';
import type { OutputFilter } from './filter';

/** The reading end of a child's pipe. */
export interface PipeReader {
  readonly descriptor: number;
  /** Returns the waiting bytes, valid until the next peek at any pipe, or undefined at end of file. */
  peek(): Buffer | undefined;
  hasWriters(): boolean;
  /** Prepares up to `count` bytes for a crash-safe write at `position`, and returns how many. */
  claim(count: number, position: FilePosition): number;
  /** Discards this many bytes, including those that were claimed. */
  consume(count: number): void;
  /** Whether bytes have been read into memory, where our exit would lose them. */
  holdsBytes(): boolean;
  /** Stops a filter from keeping back the start of an escape sequence or a mark. */
  stopHolding?(): void;
  /** Turns the calls of `onReadable` on or off. */
  watch(on: boolean): void;
  close(): void;
}

export type OpenReader = (fifo: string, onReadable: () => void) => PipeReader;

export function openToRead(fifo: string): number {
  return openSync(fifo, constants.O_RDONLY | constants.O_NONBLOCK);
}

const CHUNK_BYTES = 64 * 1024;
let chunk: Buffer | undefined;

/** A reader of what `filter` lets through. `onRead` gets the unfiltered bytes. */
export function filteringReader(filter: OutputFilter, onRead: (bytes: Buffer) => void): OpenReader {
  return (fifo, onReadable) => {
    let isHolding = true;
    const reader = openPortableReader(fifo, onReadable, (bytes, ended) => {
      if (bytes.length > 0) onRead(bytes);
      const passed = filter.push(bytes);
      return ended || !isHolding ? Buffer.concat([passed, filter.flush()]) : passed;
    });
    return { ...reader, stopHolding: () => void (isHolding = false) };
  };
}

/** Reads first and writes afterwards, so what is between the two is lost if we are killed. */
export function openPortableReader(
  fifo: string,
  onReadable: () => void,
  rewrite: (bytes: Buffer, ended: boolean) => Buffer = (bytes) => bytes,
): PipeReader {
  const descriptor = openToRead(fifo);
  const watcher = new ReadableWatcher(descriptor, onReadable);
  let held = NO_BYTES;
  let ended = false;
  const read = (): void => {
    const bytes = readIfReady(descriptor);
    ended = bytes?.length === 0;
    held = Buffer.concat([held, rewrite(bytes ?? NO_BYTES, ended)]);
  };
  return {
    descriptor,
    peek() {
      if (held.length < CHUNK_BYTES) read();
      return ended && held.length === 0 ? undefined : held;
    },
    hasWriters: () => !ended,
    claim: (count) => count,
    consume: (count) => void (held = count < held.length ? held.subarray(count) : NO_BYTES),
    holdsBytes: () => held.length > 0,
    watch: (on) => void (on ? watcher.resume() : watcher.pause()),
    close: () => void watcher.destroy(),
  };
}

function readIfReady(descriptor: number): Buffer | undefined {
  const buffer = (chunk ??= Buffer.allocUnsafeSlow(CHUNK_BYTES));
  return tolerating(['EAGAIN'], () => buffer.subarray(0, readSync(descriptor, buffer)));
}

/** Node has no "readable" event for a descriptor, but libuv reports ENOBUFS when data finds an empty buffer. */
class ReadableWatcher extends Socket {
  constructor(
    fd: number,
    private readonly onReadable: () => void,
  ) {
    const options = { fd, readable: true, writable: false, onread: { buffer: NO_BYTES, callback: () => true } };
    super(options);
    this.pause().unref();
  }

  override destroy(error?: Error): this {
    if (codeOf(error) !== 'ENOBUFS') return super.destroy();
    this.onReadable();
    return this;
  }
}
