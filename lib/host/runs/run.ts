import { AsyncSubject, defer, EMPTY, filter, map, merge, switchMap, take, takeUntil } from 'rxjs';
import type { Observable, Subscription } from 'rxjs';
import type { Exit, ProcessId, KillScope, Run, Usage } from '../../model/host';
import type { SignalName } from '../../model/spec';
import type { HostContext } from '../context';
import { attempt } from '../../util/attempt';
import { isAlive } from '../processes/identity';
import type { ProcessInfo } from '../processes/process-info';
import { removePidfile } from './pidfile';
import type { StartedRecord } from './record';
import { Report } from './exit-file';
import { Targets } from './signaller';

interface Origin {
  readonly path: string;
  readonly key: string;
  readonly record: StartedRecord;
  /** The end of our child, which is the main process or its wrapper. Absent for a recovered run. */
  readonly childExit$?: Observable<Exit>;
  /** Told of each change. */
  readonly keep: (record: StartedRecord) => void;
}

export class RealRun implements Run {
  readonly process: ProcessId;
  readonly startedAt: number;
  readonly fingerprint?: string;
  private record: StartedRecord;
  private readonly ended = new AsyncSubject<Exit>();
  private readonly targets: Targets;
  private watching: Subscription | undefined;
  private killed: KillScope | undefined;

  constructor(
    private readonly context: HostContext,
    private readonly origin: Origin,
  ) {
    const { key, record, childExit$ } = origin;
    this.record = record;
    this.process = record.process;
    this.startedAt = record.startedAt;
    this.fingerprint = record.fingerprint;
    this.targets = new Targets(context.census, { key, ...record }, childExit$);
    if (record.exit) this.announce(record.exit);
    else this.watch();
  }

  get exit(): Exit | undefined {
    return this.record.exit;
  }

  get exit$(): Observable<Exit> {
    return this.ended;
  }

  get output$(): Observable<string> {
    return this.context.capture?.text(this.origin.path, !this.origin.childExit$) ?? EMPTY;
  }

  get alarm$(): Observable<string> {
    return this.context.capture?.scanning.alarmsOf(this.origin.path) ?? EMPTY;
  }

  signal(signal: SignalName, reach: KillScope): void {
    if (this.record.released) return;
    if (signal === 'KILL' && reach !== 'leader' && this.killed !== 'family') this.killed = reach;
    this.targets.signal(signal, reach);
  }

  gone(reach: KillScope): Observable<void> {
    const { census, closed$ } = this.context;
    if (reach === 'leader') return this.exit$.pipe(map(() => undefined));
    // While the main process lives there is nothing to look for, unless a KILL has to be kept up.
    const before$ = defer(() => (this.killed && !this.exit ? census.rounds$.pipe(takeUntil(this.exit$)) : EMPTY));
    return merge(before$, this.exit$.pipe(switchMap(() => census.rounds$))).pipe(
      filter(() => this.sweep(reach)),
      take(1),
      takeUntil(closed$),
    );
  }

  survivors(reach: KillScope): { pid: number; name: string }[] {
    const unseen = this.exit ? [] : [{ pid: this.process.pid, name: 'the main process' }];
    const members = this.members(reach);
    const isHidden = members?.length === 0 && isAlive(this.process);
    return (members && !isHidden ? members : unseen).map(({ pid, name }) => ({ pid, name }));
  }

  memory(): number {
    return attempt(() => this.members('family')?.reduce((sum, member) => sum + member.residentBytes(), 0)) ?? 0;
  }

  usage(): Usage | undefined {
    const members = this.members('family');
    if (!members?.length) return undefined;
    return attempt(() => ({
      cpuSeconds: members.reduce((sum, member) => sum + member.cpuSeconds(), 0),
      residentBytes: members.reduce((sum, member) => sum + member.residentBytes(), 0),
    }));
  }

  release(): void {
    const { capture } = this.context;
    if (this.record.released) return;
    this.watching?.unsubscribe();
    this.update({ released: true });
    if (capture && this.record.pidfile) removePidfile(this.record.pidfile, this.process.pid);
    capture?.retire(this.origin.path);
  }

  private watch(): void {
    const { system, census, directory, closed$ } = this.context;
    const { key, childExit$ } = this.origin;
    const end$ = childExit$ && !this.record.wrapper ? childExit$ : system.watch(this.process);
    const watching = end$.pipe(takeUntil(closed$)).subscribe((told) => {
      const exit = told ?? new Report(directory, key).exit(this.record) ?? {};
      // Deaths that come together are told together, so that their clearing up shares one look at the processes.
      this.watching = census.turn$.subscribe(() => this.end(exit));
    });
    this.watching ??= watching;
  }

  private end(exit: Exit): void {
    this.targets.leaderJustDied();
    this.update({ exit });
    this.announce(exit);
  }

  private announce(exit: Exit): void {
    this.ended.next(exit);
    this.ended.complete();
  }

  private update(change: Partial<StartedRecord>): void {
    this.record = { ...this.record, ...change };
    this.origin.keep(this.record);
  }

  private members(reach: KillScope): ProcessInfo[] | undefined {
    return this.record.released ? [] : this.targets.members(reach);
  }

  /** Returns whether all within reach have gone. */
  private sweep(reach: KillScope): boolean {
    const left = !this.record.released && this.targets.anyLeft(reach);
    if (left && this.killed) this.targets.signal('KILL', this.killed);
    return !left && this.exit !== undefined;
  }
}
