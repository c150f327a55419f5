import { constants, openSync, readSync } from 'node:fs';
import { Socket } from 'node:net';
import { codeOf } from '../../util/errors';
import type { Filter } from './filter';
import type { Place } from '../sinks/sink';

/** The reading end of a child's pipe. */
export interface Reader {
  readonly descriptor: number;
  /** What waits, until the next peek at any pipe. Undefined once it is empty and has no writer. */
  peek(): Buffer | undefined;
  hasWriters(): boolean;
  /** Takes up to `count` bytes that are about to be written at `place`, and says how many. */
  claim(count: number, place: Place): number;
  /** Is done with this many bytes, those claimed among them. */
  consume(count: number): void;
  /** Bytes that have left the pipe and would go with us. */
  holdsBytes(): boolean;
  /** From now on nothing is kept back for the sake of what may follow it. */
  stopHolding?(): void;
  /** Starts or stops the calls that say there is something to peek at. */
  watch(on: boolean): void;
  close(): void;
}

export type OpenReader = (fifo: string, onReadable: () => void) => Reader;

export function openToRead(fifo: string): number {
  return openSync(fifo, constants.O_RDONLY | constants.O_NONBLOCK);
}

const CHUNK = 64 * 1024;
const NOTHING = Buffer.alloc(0);
let chunk: Buffer | undefined;

/** Gives what is left after `filter`, and shows `onRead` what there was before. */
export function filteringReader(filter: Filter, onRead: (bytes: Buffer) => void): OpenReader {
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
): Reader {
  const descriptor = openToRead(fifo);
  const watcher = new Watcher(descriptor, onReadable);
  let held: Buffer = NOTHING;
  let ended = false;
  const read = (): void => {
    const bytes = readIfReady(descriptor);
    ended = bytes?.length === 0;
    held = Buffer.concat([held, rewrite(bytes ?? NOTHING, ended)]);
  };
  return {
    descriptor,
    peek() {
      if (held.length < CHUNK) read();
      return ended && held.length === 0 ? undefined : held;
    },
    hasWriters: () => !ended,
    claim: (count) => count,
    consume: (count) => void (held = count < held.length ? held.subarray(count) : NOTHING),
    holdsBytes: () => held.length > 0,
    watch: (on) => void (on ? watcher.resume() : watcher.pause()),
    close: () => void watcher.destroy(),
  };
}

function readIfReady(descriptor: number): Buffer | undefined {
  chunk ??= Buffer.allocUnsafeSlow(CHUNK);
  try {
    return chunk.subarray(0, readSync(descriptor, chunk));
  } catch (error) {
    if (codeOf(error) === 'EAGAIN') return undefined;
    throw error;
  }
}

/** Node has no call that only says "readable". Given no room to read into, libuv says so with ENOBUFS. */
class Watcher extends Socket {
  constructor(
    fd: number,
    private readonly onReadable: () => void,
  ) {
    const options = { fd, readable: true, writable: false, onread: { buffer: NOTHING, callback: () => true } };
    super(options);
    this.pause().unref();
  }

  override destroy(error?: Error): this {
    if (codeOf(error) !== 'ENOBUFS') return super.destroy();
    this.onReadable();
    return this;
  }
}
