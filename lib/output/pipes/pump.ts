import { messageOf } from '../../util/errors';
import {
  type FilePosition,
  MAX_LINE_BYTES,
  NEWLINE,
  nextRetryMs,
  ShortWrite,
  type Sink,
  SINK_TIMEOUT_MS,
  type WriteRequest,
} from '../sinks/sink';
import type { OpenReader, PipeReader } from './reader';

export interface PumpListener {
  openSink(): Sink;
  /** Gets each byte once, as soon as it is seen. `bytes` is valid only during the call. */
  onBytes(bytes: Buffer): void;
  onWritten(): void;
  onLost(count: number, reason: string): void;
  /** The pipe is empty and has no writer. */
  onEnded(): void;
}

type PumpProgress = 'moved' | 'waiting' | 'empty' | 'ended';

/** Moves bytes from one pipe to its sink. What cannot go yet stays in the pipe, so memory is bounded. */
export class Pump {
  readonly reader: PipeReader;
  private sink?: Sink;
  /** How many of the waiting bytes have been passed to `onBytes`. */
  private seen = 0;
  private waitingSince?: number;
  private retry?: NodeJS.Timeout;
  private retryDelay = 0;

  constructor(
    fifo: string,
    openReader: OpenReader,
    private readonly listener: PumpListener,
  ) {
    this.reader = openReader(fifo, () => this.schedule(this.step(false)));
  }

  /** Call whenever the pipe has a new writer. */
  start(): void {
    this.sink ??= this.listener.openSink();
    this.reader.watch(true);
  }

  /** Moves what is waiting now. With `force`, nothing waits for a busy sink or the end of its line. */
  drain(force = false): PumpProgress {
    let progress = this.step(force);
    // One step empties the pipe and a second sees its end. With a live writer, going on might never stop.
    if (progress === 'moved') progress = this.step(force);
    while (progress === 'moved' && !this.reader.hasWriters()) progress = this.step(force);
    this.schedule(progress);
    return progress;
  }

  closeSink(): void {
    this.sink?.close?.();
    this.sink = undefined;
  }

  close(): void {
    clearTimeout(this.retry);
    this.reader.close();
    this.closeSink();
  }

  private schedule(progress: PumpProgress): void {
    clearTimeout(this.retry);
    // A pipe with bytes left in it, or with no writer, always polls as ready, and would wake us without end.
    this.reader.watch(progress === 'moved' || progress === 'empty');
    if (progress === 'ended') this.listener.onEnded();
    if (progress !== 'waiting') return;
    this.retryDelay = nextRetryMs(this.retryDelay);
    this.retry = setTimeout(() => this.schedule(this.step(false)), this.retryDelay).unref();
  }

  private step(force: boolean): PumpProgress {
    let bytes = this.reader.peek();
    if (!bytes) {
      this.sink?.endRun?.();
      return 'ended';
    }
    if (bytes.length === 0) return 'empty';
    const sink = (this.sink ??= this.listener.openSink());
    const isCutShort = bytes.at(-1) !== NEWLINE && sink.wantsLines() && !this.reader.hasWriters();
    // The writer may have written more between our look and its exit.
    if (isCutShort) bytes = this.reader.peek() ?? bytes;
    if (bytes.length > this.seen) this.listener.onBytes(bytes.subarray(this.seen));
    this.seen = Math.max(this.seen, bytes.length);

    while (bytes.length > 0) {
      const overdue = force || performance.now() - (this.waitingSince ?? Infinity) >= SINK_TIMEOUT_MS;
      const ready = sink.wantsLines() ? wholeLines(bytes, overdue || isCutShort) : bytes;
      const endsOutput = isCutShort && ready.length === bytes.length;
      const taken = ready.length > 0 ? this.deliver(sink, { bytes: ready, overdue, isLastTry: force, endsOutput }) : 0;
      if (taken === 0) {
        this.waitingSince ??= performance.now();
        return 'waiting';
      }
      this.reader.consume(taken);
      this.seen -= taken;
      this.retryDelay = 0;
      bytes = bytes.subarray(taken);
    }
    return 'moved';
  }

  /** Returns how many bytes were written or lost. Once overdue bytes are lost, none wait until a write works. */
  private deliver(sink: Sink, request: Omit<WriteRequest, 'claim'>): number {
    const { bytes, overdue } = request;
    const claim = (count: number, position: FilePosition): Buffer =>
      bytes.subarray(0, this.reader.claim(count, position));
    try {
      const taken = sink.write({ ...request, claim });
      if (taken > 0) {
        this.waitingSince = undefined;
        this.listener.onWritten();
      }
      return taken;
    } catch (error) {
      const written = error instanceof ShortWrite ? error.written : 0;
      this.listener.onLost(bytes.length - written, `cannot write to ${sink.name}: ${messageOf(error)}`);
      if (!overdue) this.waitingSince = undefined;
      return bytes.length;
    }
  }
}

function wholeLines(bytes: Buffer, cannotWait: boolean): Buffer {
  const end = bytes.lastIndexOf(NEWLINE) + 1;
  if (end > 0) return bytes.subarray(0, end);
  return cannotWait || bytes.length >= MAX_LINE_BYTES ? bytes : bytes.subarray(0, 0);
}
