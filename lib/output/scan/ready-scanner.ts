import { isDeepStrictEqual } from 'node:util';
import { Observable } from 'rxjs';
import type { Pattern } from '../../model/argv';
import { attempt } from '../../util/attempt';
import { removeFile } from '../../util/files';
import type { RingBuffer } from '../ring-buffer';
import { LineScanner, unfinishedLineOf } from './line-scanner';
import { readScanState, type SavedReady, writeScanState } from './state-file';

interface Waiter {
  readonly pattern: Pattern;
  readonly matched: () => void;
}

const NO_NOTE: SavedReady = { runId: '', lines: [] };

/** Looks for the ready line of one service's latest run, and notes it in a file. It runs in the keeper too. */
export class ReadyScanner {
  private loaded?: SavedReady;
  private scanner?: LineScanner;
  private waiters: readonly Waiter[] = [];

  constructor(
    private readonly file: string,
    private readonly ring: RingBuffer,
  ) {}

  beginRun(): void {
    this.loaded = NO_NOTE;
    this.scanner = undefined;
    this.waiters = [];
    attempt(() => removeFile(this.file));
  }

  /** Returns whether a line has matched already. If none has, this is the pattern that every reader looks for. */
  lookFor(runId: string, pattern: Pattern): boolean {
    // A release that keeps no notes may have launched this run, and left the note of an earlier one.
    const lines = this.note.runId === runId ? this.note.lines : [];
    const line = firstMatch(lines, pattern) ?? firstMatch(this.ring.text().split(/\r?\n/), pattern);
    this.save(line === undefined ? { runId, pattern, lines } : { runId, lines: [...new Set([...lines, line])] });
    return line !== undefined;
  }

  stopLooking(): void {
    const { runId, pattern, lines } = this.note;
    if (pattern) this.save({ runId, lines });
  }

  awaitLine(runId: string, pattern: Pattern): Observable<void> {
    return new Observable((subscriber) => {
      const matched = (): void => {
        subscriber.next();
        subscriber.complete();
      };
      if (this.lookFor(runId, pattern)) return matched();
      const waiter = { pattern, matched };
      this.waiters = [...this.waiters, waiter];
      return () => this.drop(waiter);
    });
  }

  /** Call before the bytes go into the ring buffer. */
  scan(bytes: Buffer): void {
    const { pattern } = this.note;
    if (!pattern && this.waiters.length === 0) return void (this.scanner = undefined);
    // An earlier reader may have seen the start of the line.
    this.scanner ??= new LineScanner(unfinishedLineOf(this.ring.bytes()));
    const lines = this.scanner.lines(bytes);
    const line = pattern && firstMatch(lines, pattern);
    if (line !== undefined) this.save({ runId: this.note.runId, lines: [...this.note.lines, line] });
    for (const waiter of this.waiters) {
      const isNoted = isDeepStrictEqual(waiter.pattern, pattern);
      if ((isNoted ? line : firstMatch(lines, waiter.pattern)) === undefined) continue;
      this.drop(waiter);
      // This is deferred, because a subscriber may call back into the capture in the middle of a write.
      queueMicrotask(waiter.matched);
    }
  }

  private get note(): SavedReady {
    if (this.loaded) return this.loaded;
    const { runId, pattern, lines } = readScanState<SavedReady>(this.file);
    return (this.loaded = runId !== undefined && Array.isArray(lines) ? { runId, pattern, lines } : NO_NOTE);
  }

  private save(note: SavedReady): void {
    if (JSON.stringify(note) !== JSON.stringify(this.note)) writeScanState(this.file, note);
    this.loaded = note;
  }

  private drop(waiter: Waiter): void {
    this.waiters = this.waiters.filter((other) => other !== waiter);
  }
}

/** A stored pattern may not compile, if another version of Node wrote it. */
function firstMatch(lines: readonly string[], { source, flags }: Pattern): string | undefined {
  const pattern = attempt(() => new RegExp(source, flags));
  return pattern && lines.find((line) => line !== '' && line.search(pattern) >= 0);
}
