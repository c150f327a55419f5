import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { concat, defer, filter, map, type Observable, Subject } from 'rxjs';
import type { ScanMatch, ScanRule } from '../../model/notify-spec';
import type { LogScans } from '../../model/capture';
import type { Sidecar } from '../pipes/fifo-files';
import { type MatchNotes, readNotes, type RuleNotes, writeNotes } from './state-file';
import { finderOf, Scanner } from './line-scanner';

interface Source {
  readonly fifo: string;
  readonly sidecar: Sidecar;
}

/** `around` may still be growing. */
type Sighting = Omit<ScanMatch, 'lines'> & { readonly around: Pick<ScanMatch, 'lines'> };

/** Time for the lines after a match to come, and for a flood to become a count. */
const LINGER = 500;

/** Looks for keywords in whatever goes through the pipes. Whoever reads those does it, the keeper too. */
export class Scanning implements LogScans {
  private readonly files: { readonly rules: string; readonly matches: string };
  private rules: ReadonlyMap<string, readonly ScanRule[]>;
  private readonly finders = new Map<string, RegExp>();
  private readonly scanners: Map<string, Scanner>;
  private readonly sightings: Map<string, Sighting>;
  private readonly alarms: Map<string, readonly string[]>;
  private readonly alarmed$ = new Subject<{ readonly path: string; readonly keyword: string }>();
  private listener?: (match: ScanMatch) => void;
  private timer?: NodeJS.Timeout;
  private hasNotes: boolean;
  private isLeaving = false;

  /** Only once the reader before us has let go. */
  constructor(directory: string) {
    this.files = { rules: join(directory, 'scan-rules.json'), matches: join(directory, 'scan-matches.json') };
    this.rules = new Map(readNotes<RuleNotes>(this.files.rules).rules);
    const { matches = [], alarms = [], carried = [] } = readNotes<MatchNotes>(this.files.matches);
    this.sightings = new Map(matches.map(({ lines, ...match }) => [keyOf(match), { ...match, around: { lines } }]));
    this.alarms = new Map(alarms);
    this.scanners = new Map(carried.map(([fifo, bytes]) => [fifo, new Scanner(Buffer.from(bytes, 'base64'))]));
    this.hasNotes = matches.length + alarms.length + carried.length > 0;
    // Should we be killed, the next reader must not take these for the last bytes.
    if (carried.length > 0) this.save();
  }

  follow(rules: ReadonlyMap<string, readonly ScanRule[]>, listener: (match: ScanMatch) => void): void {
    if (this.isLeaving) return;
    if (!isDeepStrictEqual([...rules], [...this.rules])) {
      writeNotes(this.files.rules, { rules: [...rules] });
      this.finders.clear();
    }
    this.rules = rules;
    for (const path of this.alarms.keys()) if (!rules.has(path)) this.alarms.delete(path);
    this.listener = listener;
    this.report();
  }

  saw({ fifo, sidecar: { path, stream, superseded } }: Source, bytes: Buffer): void {
    const rules = this.rules.get(path)?.filter((rule) => (rule.stream ?? stream) === stream);
    if (!rules?.length) return this.forget(fifo);
    const scanner = this.scanners.get(fifo) ?? new Scanner();
    this.scanners.set(fifo, scanner);
    const findings = scanner.scan(
      bytes,
      rules.map((rule) => this.finderFor(rule)),
    );
    for (const [index, rule] of rules.entries()) {
      const finding = findings[index];
      if (!finding) continue;
      const [key, last] = [keyOf({ path, rule }), Date.now()];
      const known = this.sightings.get(key) ?? { path, rule, count: 0, first: last, around: finding.excerpt() };
      this.sightings.set(key, { ...known, count: known.count + finding.count, last });
      this.timer ??= setTimeout(() => this.report(), LINGER).unref();
      // What an earlier run left behind is no reason to restart this one.
      if (rule.restart && !superseded) this.raise(path, rule.match);
    }
  }

  alarmsOf(path: string): Observable<string> {
    const later$ = this.alarmed$.pipe(
      filter((alarm) => alarm.path === path),
      map(({ keyword }) => keyword),
    );
    return concat(
      defer(() => this.alarms.get(path) ?? []),
      later$,
    );
  }

  beginRun(path: string, reused: readonly Source[]): void {
    for (const { fifo } of reused) this.forget(fifo);
    if (this.alarms.delete(path)) this.save();
  }

  /** What comes through this pipe next does not go on from what came before. */
  forget(fifo: string): void {
    this.scanners.delete(fifo);
  }

  /** Hands the matches to the listener, or with none keeps them for the next reader. */
  report(): void {
    this.timer = void clearTimeout(this.timer);
    if (this.isLeaving) return;
    if (this.listener) {
      for (const match of this.matches()) this.listener(match);
      this.sightings.clear();
    }
    this.save();
  }

  stopReporting(): void {
    this.isLeaving = true;
  }

  close(stillWritten: readonly Source[]): void {
    clearTimeout(this.timer);
    const scanned = stillWritten.filter(({ fifo }) => this.scanners.has(fifo));
    this.save(scanned.map(({ fifo }) => [fifo, this.scanners.get(fifo)?.carried.toString('base64') ?? '']));
  }

  private raise(path: string, keyword: string): void {
    const raised = this.alarms.get(path) ?? [];
    if (raised.includes(keyword)) return;

    this.alarms.set(path, [...raised, keyword]);
    // Later, because a subscriber may call back into the capture while these bytes are half-way.
    queueMicrotask(() => this.alarms.get(path)?.includes(keyword) && this.alarmed$.next({ path, keyword }));
  }

  private finderFor({ match }: ScanRule): RegExp {
    const finder = this.finders.get(match) ?? finderOf(match);
    this.finders.set(match, finder);
    return finder;
  }

  private matches(): ScanMatch[] {
    return [...this.sightings.values()].map(({ around, ...match }) => ({ ...match, lines: around.lines }));
  }

  private save(carried: MatchNotes['carried'] = []): void {
    const hadNotes = this.hasNotes;
    this.hasNotes = this.sightings.size + this.alarms.size + carried.length > 0;
    if (hadNotes || this.hasNotes)
      writeNotes(this.files.matches, { matches: this.matches(), alarms: [...this.alarms], carried });
  }
}

function keyOf({ path, rule }: Pick<ScanMatch, 'path' | 'rule'>): string {
  return JSON.stringify([path, rule]);
}
