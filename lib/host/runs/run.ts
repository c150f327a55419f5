import {
  AsyncSubject,
  defer,
  EMPTY,
  filter,
  map,
  merge,
  NEVER,
  type Observable,
  type Subscription,
  switchMap,
  take,
  takeUntil,
} from 'rxjs';
import type { Pattern } from '../../model/argv';
import type { Exit, ProcessId, KillScope, Usage, Run, Terminal } from '../../model/host';
import type { NoticeSource } from '../../model/notices';
import type { NodeChannel } from '../../model/node-channel';
import type { SignalName } from '../../model/spec';
import { attempt } from '../../util/attempt';
import { systemClock } from '../clock';
import type { HostContext } from '../context';
import { PreloadChannel } from '../node/channel';
import { removeRunFiles } from '../node/folder';
import { idOf, isAlive } from '../processes/identity';
import type { ProcessInfo } from '../processes/process-info';
import { UsageMeter } from '../processes/usage-meter';
import { afterFlush, whenLost } from '../terminal/watch';
import { ExitFile } from './exit-file';
import { removePidfile, writePidfile } from './pidfile';
import { PidfileFollower } from './pidfile-follower';
import { senderOf } from './protocols';
import type { Following, StartedRecord } from './record';
import { Signaller } from './signaller';

interface RunOptions {
  readonly path: string;
  readonly key: string;
  readonly record: StartedRecord;
  /** The exit of our child, which is the main process or its wrapper. It is absent for a recovered run. */
  readonly childExit$?: Observable<Exit>;
  /** False once it has been released, or a later run of the service has begun. */
  readonly isLatest: () => boolean;
  readonly onChange: () => void;
}

/** A run of a real process, whether we launched it or recovered it. */
export class ProcessRun implements Run {
  readonly startedAt: number;
  readonly fingerprint?: string;
  readonly exit$ = new AsyncSubject<Exit>();
  record: StartedRecord;
  private signaller: Signaller;
  private readonly follower?: PidfileFollower;
  private watching: Subscription | undefined;
  private killed: KillScope | undefined;
  private usageMeter: UsageMeter | undefined;

  constructor(
    private readonly context: HostContext,
    private readonly options: RunOptions,
  ) {
    const { key, record, childExit$ } = options;
    this.record = record;
    this.startedAt = record.startedAt;
    this.fingerprint = record.fingerprint;
    this.signaller = new Signaller(context.tableCache, { key, ...record }, childExit$);
    if (record.following && !record.released) this.follower = this.newFollower(record.following);
  }

  /** Begins to watch it. This is apart from the constructor because it may call `onChange`. */
  begin(): void {
    const { exit } = this.record;
    this.identify();
    if (!exit) this.watch(this.options.childExit$);
    if (this.follower) {
      // The end of a recovered main process may be only a handover.
      this.record = { ...this.record, exit: undefined };
      this.follower.follow(exit);
    } else if (exit) this.announce(exit);
  }

  get process(): ProcessId {
    return this.record.process;
  }

  get followed$(): Observable<ProcessId> | undefined {
    return this.follower?.followed$;
  }

  get notices(): NoticeSource | undefined {
    const { nonce } = this.record;
    return nonce === undefined ? undefined : this.context.notify.sourceOf(nonce);
  }

  get node(): NodeChannel | undefined {
    return this.record.node && new PreloadChannel(this.record.node);
  }

  get exit(): Exit | undefined {
    return this.record.exit;
  }

  get terminal(): Terminal | undefined {
    return this.record.terminal;
  }

  get pipes(): readonly string[] | undefined {
    return this.record.pipes;
  }

  get restartKeyword$(): Observable<string> {
    return this.context.capture?.scanning.restartKeywordsOf(this.options.path) ?? EMPTY;
  }

  awaitLine(pattern: Pattern): Observable<void> {
    return defer(() => {
      const { nonce, process } = this.record;
      // Once a later run has begun, the service's output is that run's.
      if (!this.context.capture || !this.options.isLatest()) return NEVER;
      return this.context.capture.awaitLine(this.options.path, nonce ?? `${process.pid}-${process.start}`, pattern);
    });
  }

  lastLines(count: number): string[] {
    return (this.options.isLatest() && this.context.capture?.lastLines(this.options.path, count)) || [];
  }

  isSilent(): boolean {
    return this.options.isLatest() && this.context.capture?.lastLines(this.options.path, 1).length === 0;
  }

  signal(signal: SignalName, scope: KillScope): void {
    if (this.record.released) return;
    if (signal === 'KILL' && scope !== 'leader' && this.killed !== 'family') this.killed = scope;
    this.signaller.signal(signal, scope);
  }

  resume(scope: KillScope): void {
    this.signal('CONT', scope);
  }

  lifetime(): number {
    const { reports, startedAt } = this.record;
    const sinceEnd = reports ? this.exitFile.age() : undefined;
    return systemClock.now() - startedAt - (sinceEnd ?? 0);
  }

  gone(scope: KillScope): Observable<void> {
    const { tableCache, closed$ } = this.context;
    // It is being stopped, so no process will take over from the main one.
    this.follower?.stop();
    if (scope === 'leader') return this.exit$.pipe(map(() => undefined));
    // While the main process lives there is no need to poll, unless a KILL must be repeated for new forks.
    const before$ = defer(() => (this.killed && !this.exit ? tableCache.poll$.pipe(takeUntil(this.exit$)) : EMPTY));
    return merge(before$, this.exit$.pipe(switchMap(() => tableCache.poll$))).pipe(
      filter(() => this.sweep(scope)),
      take(1),
      afterFlush(this.context, this.terminal),
      takeUntil(closed$),
    );
  }

  survivors(scope: KillScope): { pid: number; name: string }[] {
    const unseen = this.exit ? [] : [{ pid: this.process.pid, name: 'the main process' }];
    const members = this.members(scope);
    const isHidden = members?.length === 0 && isAlive(this.process);
    return (members && !isHidden ? members : unseen).map(({ pid, name }) => ({ pid, name }));
  }

  memory(limit?: number): number {
    return attempt(() => this.meter.memoryBytes(this.members('family') ?? [], limit)) ?? 0;
  }

  usage(): Usage | undefined {
    const members = this.members('family');
    return members?.length ? attempt(() => this.meter.usage(members)) : undefined;
  }

  release(): void {
    const { capture } = this.context;
    if (this.record.released) return;
    this.watching?.unsubscribe();
    this.follower?.stop();
    if (capture && this.record.node) removeRunFiles(this.record.node);
    this.update({ released: true });
    if (this.record.nonce) this.context.notify.release(this.record.nonce);
    if (capture && this.record.pidfile) removePidfile(this.record.pidfile, this.process.pid);
    capture?.retire(this.options.path);
  }

  private get exitFile(): ExitFile {
    return new ExitFile(this.context.directory, this.options.key, this.record);
  }

  private get meter(): UsageMeter {
    return (this.usageMeter ??= new UsageMeter({
      cpuSeconds: this.record.cpuSeconds,
      save: (cpuSeconds) => this.update({ cpuSeconds }),
      warn: (text) => this.context.log('warning', `${this.options.path}: ${text}`),
    }));
  }

  private watch(childExit$?: Observable<Exit>): void {
    const { system, tableCache, closed$ } = this.context;
    const end$ = childExit$ && !this.record.wrapper ? childExit$ : system.watch(this.process);
    const watching = end$.pipe(afterFlush(this.context, this.terminal), takeUntil(closed$)).subscribe((reported) => {
      const exit = reported ?? this.exitFile.exit(this.record) ?? {};
      // Deaths that come together are announced together, so that their clean-up shares one process table scan.
      this.watching = tableCache.nextBatch$.subscribe(() => this.onMainEnded(exit));
    });
    this.watching ??= watching;
    if (!this.terminal || !this.context.capture) return;
    watching.add(whenLost(this.context, this.terminal, this.process).subscribe(() => this.hangUp()));
  }

  /** TERM follows, because many programs take HUP for a reload, and would run on with their output lost. */
  private hangUp(): void {
    this.context.log('error', `${this.options.path}: the relay of its terminal was killed, so it gets HUP and TERM`);
    for (const signal of ['HUP', 'TERM']) this.signal(signal, 'session');
  }

  private onMainEnded(exit: Exit): void {
    this.signaller.leaderJustDied();
    if (this.follower) this.follower.follow(exit);
    else this.end(exit);
  }

  private newFollower(following: Following): PidfileFollower {
    return new PidfileFollower(this.context, following, {
      record: () => this.record,
      members: () => this.members('family'),
      note: (changed) => this.update({ following: changed }),
      changeMain: (main, changed) => this.changeMain(main, changed),
      end: (exit) => this.end(exit),
    });
  }

  /** The new main process is not our child, nor the wrapper's. */
  private changeMain(main: ProcessInfo, following: Following): void {
    const { capture, tableCache, log } = this.context;
    this.watching?.unsubscribe();
    this.watching = undefined;
    this.update({ process: idOf(main), session: main.session, following, wrapper: undefined, reports: false });
    this.signaller = new Signaller(tableCache, { key: this.options.key, ...this.record });
    if (capture && this.record.pidfile) writePidfile(this.record.pidfile, main.pid, log);
    this.identify();
    this.watch();
  }

  /** Tells the reader of its `NOTIFY_SOCKET` whom to listen to. */
  private identify(): void {
    const { record, options } = this;
    if (record.nonce)
      this.context.notify.identify(senderOf(options.path, options.key, { ...record, nonce: record.nonce }));
  }

  private end(exit: Exit): void {
    this.update({ exit });
    this.announce(exit);
  }

  private announce(exit: Exit): void {
    this.exit$.next(exit);
    this.exit$.complete();
  }

  private update(change: Partial<StartedRecord>): void {
    this.record = { ...this.record, ...change };
    this.options.onChange();
  }

  private members(scope: KillScope): ProcessInfo[] | undefined {
    return this.record.released ? [] : this.signaller.members(scope);
  }

  /** Repeats any KILL that was sent, and returns whether every process in scope has gone. */
  private sweep(scope: KillScope): boolean {
    const left = !this.record.released && this.signaller.anyLeft(scope);
    if (left && this.killed) this.signaller.signal('KILL', this.killed);
    return !left && this.exit !== undefined;
  }
}
