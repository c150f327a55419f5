import { messageOf } from '../../util/errors';
import type { OpenReader, Reader } from './reader';
import type { Place, Sink } from '../sinks/sink';
import { LONGEST_LINE, NEWLINE, nextRetry, PATIENCE, ShortWrite } from '../sinks/sink';

export interface PumpOwner {
  openSink(): Sink;
  /** Each byte once, as soon as it is seen. The buffer is only lent. */
  saw(bytes: Buffer): void;
  wrote(): void;
  lost(count: number, reason: string): void;
  /** The pipe is empty and has no writer. */
  ranDry(): void;
}

type Progress = 'moved' | 'waiting' | 'empty' | 'ended';

/** Moves bytes from one pipe to its sink. What cannot go yet stays in the pipe, so memory is bounded. */
export class Pump {
  readonly reader: Reader;
  private sink?: Sink;
  /** How many of the waiting bytes `saw` has been told of. */
  private seen = 0;
  private waitingSince?: number;
  private retry?: NodeJS.Timeout;
  private retryDelay = 0;

  constructor(
    fifo: string,
    openReader: OpenReader,
    private readonly owner: PumpOwner,
  ) {
    this.reader = openReader(fifo, () => this.schedule(this.step(false)));
  }

  /** Call whenever the pipe has a new writer. */
  start(): void {
    this.sink ??= this.owner.openSink();
    this.reader.watch(true);
  }

  /** Moves what is waiting now. With `hurry`, nothing waits for a busy sink or the end of its line. */
  drain(hurry = false): Progress {
    let progress = this.step(hurry);
    // One step takes a pipeful, and a second sees the end. Chasing a writer any further might never stop.
    if (progress === 'moved') progress = this.step(hurry);
    while (progress === 'moved' && !this.reader.hasWriters()) progress = this.step(hurry);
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

  private schedule(progress: Progress): void {
    clearTimeout(this.retry);
    // A pipe with bytes left in it, or with no writer, would call us without end.
    this.reader.watch(progress === 'moved' || progress === 'empty');
    if (progress === 'ended') this.owner.ranDry();
    if (progress !== 'waiting') return;
    this.retryDelay = nextRetry(this.retryDelay);
    this.retry = setTimeout(() => this.schedule(this.step(false)), this.retryDelay).unref();
  }

  private step(hurry: boolean): Progress {
    let bytes = this.reader.peek();
    if (!bytes) return 'ended';
    if (bytes.length === 0) return 'empty';
    if (bytes.length > this.seen) this.owner.saw(bytes.subarray(this.seen));
    this.seen = Math.max(this.seen, bytes.length);

    const sink = (this.sink ??= this.owner.openSink());
    while (bytes.length > 0) {
      const overdue = hurry || performance.now() - (this.waitingSince ?? Infinity) >= PATIENCE;
      const ready = sink.wantsLines() ? this.wholeLines(bytes, overdue) : bytes;
      const taken = ready.length > 0 ? this.deliver(sink, ready, overdue) : 0;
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

  private wholeLines(bytes: Buffer, overdue: boolean): Buffer {
    const end = bytes.lastIndexOf(NEWLINE) + 1;
    if (end > 0) return bytes.subarray(0, end);
    return overdue || bytes.length >= LONGEST_LINE || !this.reader.hasWriters() ? bytes : bytes.subarray(0, 0);
  }

  /** How many bytes are done with, written or lost. After a loss nothing waits until a write works again. */
  private deliver(sink: Sink, bytes: Buffer, overdue: boolean): number {
    const claim = (count: number, place: Place): Buffer => bytes.subarray(0, this.reader.claim(count, place));
    try {
      const taken = sink.write({ bytes, overdue, claim });
      if (taken > 0) {
        this.waitingSince = undefined;
        this.owner.wrote();
      }
      return taken;
    } catch (error) {
      const written = error instanceof ShortWrite ? error.written : 0;
      this.owner.lost(bytes.length - written, `cannot write to ${sink.name}: ${messageOf(error)}`);
      if (!overdue) this.waitingSince = undefined;
      return bytes.length;
    }
  }
}
