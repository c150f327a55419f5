import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { defer, filter, map, type Observable, startWith, Subject } from 'rxjs';
import type { LogScans } from '../../model/capture';
import type { ScanMatch, ScanRule } from '../../model/notify-spec';
import { memoize } from '../../util/memoize';
import type { Sidecar } from '../pipes/fifo-files';
import { LineScanner, patternOf } from './line-scanner';
import { readScanState, type SavedMatches, type SavedRules, writeScanState } from './state-file';

interface ScannedPipe {
  readonly fifo: string;
  readonly sidecar: Sidecar;
}

/** A match that is not yet reported. `around` may still be growing. */
type PendingMatch = Omit<ScanMatch, 'lines'> & { readonly around: Pick<ScanMatch, 'lines'> };

/** A report waits this long, for the lines after a match to come and for a flood to become a count. */
const REPORT_DELAY_MS = 500;

/** Looks for the keywords of `scan` rules in all the pipes. It runs in the keeper too. */
export class ScanRegistry implements LogScans {
  private readonly files: { readonly rules: string; readonly matches: string };
  private rules: ReadonlyMap<string, readonly ScanRule[]>;
  private readonly patterns = new Map<string, RegExp>();
  private readonly scanners: Map<string, LineScanner>;
  private readonly pending: Map<string, PendingMatch>;
  private readonly restartKeywords: Map<string, readonly string[]>;
  private readonly restartKeyword$ = new Subject<{ readonly path: string; readonly keyword: string }>();
  private listener?: (match: ScanMatch) => void;
  private timer?: NodeJS.Timeout;
  private hasState: boolean;
  private isClosing = false;

  /** The caller must hold the reader lock, because the previous reader saves its state as it exits. */
  constructor(directory: string) {
    this.files = { rules: join(directory, 'scan-rules.json'), matches: join(directory, 'scan-matches.json') };
    this.rules = new Map(readScanState<SavedRules>(this.files.rules).rules);
    const { matches = [], alarms = [], carried = [] } = readScanState<SavedMatches>(this.files.matches);
    this.pending = new Map(matches.map(({ lines, ...match }) => [keyOf(match), { ...match, around: { lines } }]));
    this.restartKeywords = new Map(alarms);
    this.scanners = new Map(carried.map(([fifo, bytes]) => [fifo, new LineScanner(Buffer.from(bytes, 'base64'))]));
    this.hasState = matches.length + alarms.length + carried.length > 0;
    // Remove the carried bytes from the file, since they would be stale if we were killed.
    if (carried.length > 0) this.save();
  }

  setRules(rules: ReadonlyMap<string, readonly ScanRule[]>, listener: (match: ScanMatch) => void): void {
    if (this.isClosing) return;
    if (!isDeepStrictEqual([...rules], [...this.rules])) {
      writeScanState(this.files.rules, { rules: [...rules] });
      this.patterns.clear();
    }
    this.rules = rules;
    for (const path of this.restartKeywords.keys()) if (!rules.has(path)) this.restartKeywords.delete(path);
    this.listener = listener;
    this.report();
  }

  scan({ fifo, sidecar: { path, stream, superseded } }: ScannedPipe, bytes: Buffer): void {
    const rules = this.rules.get(path)?.filter((rule) => (rule.stream ?? stream) === stream);
    if (!rules?.length) return this.forget(fifo);
    const patterns = rules.map(({ match }) => memoize(this.patterns, match, () => patternOf(match)));
    const results = memoize(this.scanners, fifo, () => new LineScanner()).scan(bytes, patterns);
    for (const [index, rule] of rules.entries()) {
      const result = results[index];
      if (!result) continue;
      const [key, last] = [keyOf({ path, rule }), Date.now()];
      const known = this.pending.get(key) ?? { path, rule, count: 0, first: last, around: result.excerpt() };
      this.pending.set(key, { ...known, count: known.count + result.count, last });
      this.timer ??= setTimeout(() => this.report(), REPORT_DELAY_MS).unref();
      // Output from an earlier run's leftover process is no reason to restart this run.
      if (rule.restart && !superseded) this.requestRestart(path, rule.match);
    }
  }

  restartKeywordsOf(path: string): Observable<string> {
    const later$ = this.restartKeyword$.pipe(
      filter((found) => found.path === path),
      map(({ keyword }) => keyword),
    );
    return defer(() => later$.pipe(startWith(...(this.restartKeywords.get(path) ?? []))));
  }

  beginRun(path: string, reused: readonly ScannedPipe[]): void {
    for (const { fifo } of reused) this.forget(fifo);
    if (this.restartKeywords.delete(path)) this.save();
  }

  /** Drops the carried bytes, because the pipe's next output does not continue them. */
  forget(fifo: string): void {
    this.scanners.delete(fifo);
  }

  /** Hands the matches to the listener, or with none keeps them for the next reader. */
  report(): void {
    this.timer = void clearTimeout(this.timer);
    if (this.isClosing) return;
    if (this.listener) {
      for (const match of this.matches()) this.listener(match);
      this.pending.clear();
    }
    this.save();
  }

  stopReporting(): void {
    this.isClosing = true;
  }

  close(stillWritten: readonly ScannedPipe[]): void {
    clearTimeout(this.timer);
    const scanned = stillWritten.filter(({ fifo }) => this.scanners.has(fifo));
    this.save(scanned.map(({ fifo }) => [fifo, this.scanners.get(fifo)?.carried.toString('base64') ?? '']));
  }

  private requestRestart(path: string, keyword: string): void {
    const known = this.restartKeywords.get(path) ?? [];
    if (known.includes(keyword)) return;

    this.restartKeywords.set(path, [...known, keyword]);
    // This is deferred, because a subscriber may call back into the capture in the middle of a write.
    queueMicrotask(
      () => this.restartKeywords.get(path)?.includes(keyword) && this.restartKeyword$.next({ path, keyword }),
    );
  }

  private matches(): ScanMatch[] {
    return [...this.pending.values()].map(({ around, ...match }) => ({ ...match, lines: around.lines }));
  }

  private save(carried: SavedMatches['carried'] = []): void {
    const hadState = this.hasState;
    this.hasState = this.pending.size + this.restartKeywords.size + carried.length > 0;
    if (hadState || this.hasState)
      writeScanState(this.files.matches, { matches: this.matches(), alarms: [...this.restartKeywords], carried });
  }
}

function keyOf({ path, rule }: Pick<ScanMatch, 'path' | 'rule'>): string {
  return JSON.stringify([path, rule]);
}
