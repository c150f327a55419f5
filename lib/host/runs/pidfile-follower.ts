import { watch } from 'node:fs';
import { basename, dirname } from 'node:path';
import {
  BehaviorSubject,
  catchError,
  defer,
  filter,
  merge,
  NEVER,
  Observable,
  type Subscription,
  takeUntil,
} from 'rxjs';
import type { Exit, ProcessId } from '../../model/host';
import { attempt } from '../../util/attempt';
import { systemClock, tick$ } from '../clock';
import type { HostContext } from '../context';
import { idOf, isSame } from '../processes/identity';
import type { ProcessInfo } from '../processes/process-info';
import { processTable } from '../processes/table';
import { readPidfile } from './pidfile';
import type { Following, StartedRecord } from './record';

/** gunicorn's new master takes the file over within a second of the old one's end. */
const HANDOVER_TIMEOUT_MS = 5000;

/** What a follower may know of its run, and do to it. */
interface FollowedRun {
  record(): StartedRecord;
  /** Undefined when the process table cannot be read. */
  members(): readonly ProcessInfo[] | undefined;
  note(following: Following): void;
  changeMain(main: ProcessInfo, following: Following): void;
  end(exit: Exit): void;
}

/** Keeps a run's main process the one that its program's pid file names. */
export class PidfileFollower {
  private readonly main$ = new BehaviorSubject<ProcessId | undefined>(undefined);
  private watching?: Subscription;
  /** How the main process ended, while another may yet take its place. */
  private exit?: Exit;
  private isOver = false;

  /** See `Run.followed$`. Each subscriber has the file read again, which makes up for a change that raised no event. */
  readonly followed$ = defer(() => {
    this.watch();
    return this.main$.pipe(filter((main) => main !== undefined));
  });

  constructor(
    private readonly context: HostContext,
    private following: Following,
    private readonly run: FollowedRun,
  ) {}

  /** Call it at first, and whenever the main process has ended. */
  follow(exit?: Exit): void {
    this.exit = exit;
    if (exit) this.main$.next(undefined);
    if (!this.isOver) this.watch();
    else if (exit) this.run.end(exit);
  }

  /** From now on the main process stays the same, and the run ends with it. */
  stop(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.watching?.unsubscribe();
    if (this.exit) this.run.end(this.exit);
  }

  private watch(): void {
    if (this.isOver) return;
    // The end of the other processes raises no event, and the file's folder may not be there yet.
    const poll$ = tick$.pipe(takeUntil(this.main$.pipe(filter(Boolean))));
    this.watching?.unsubscribe();
    this.watching = merge(
      changesOf(this.following.file).pipe(catchError(() => tick$)),
      this.main$.value ? NEVER : poll$,
    )
      .pipe(takeUntil(this.context.closed$))
      .subscribe(() => this.review());
    this.review();
  }

  private review(): void {
    const { process } = this.run.record();
    const pid = this.namedPid();
    const named = pid === undefined ? undefined : attempt(() => processTable().read(pid));
    if (named && !named.zombie && this.isOfRun(named)) this.accept(named);
    else if (this.exit) this.awaitSuccessor(this.exit, pid === process.pid);
    else if (this.following.hasNamed && !this.main$.value) this.main$.next(process);
  }

  /** A file that is as it was before the launch is an earlier run's, whichever process has that pid by now. */
  private namedPid(): number | undefined {
    const content = readPidfile(this.following.file);
    return content?.stamp === this.following.staleStamp ? undefined : content?.pid;
  }

  private isOfRun(info: ProcessInfo): boolean {
    const { process, nonce } = this.run.record();
    if (isSame(process, idOf(info))) return !this.exit;
    // The tag is enough here, whoever its user is: a daemon may have changed user before it wrote the file.
    if (nonce !== undefined && attempt(() => info.limitTag()) === nonce) return true;
    return this.run.members()?.some(({ pid, start }) => pid === info.pid && start === info.start) ?? false;
  }

  private accept(main: ProcessInfo): void {
    const isNew = !isSame(this.run.record().process, idOf(main));
    const isFirst = !this.following.hasNamed;
    this.exit = undefined;
    this.following = { ...this.following, hasNamed: true, endedAt: undefined };
    if (isNew) this.run.changeMain(main, this.following);
    else if (isFirst) this.run.note(this.following);
    if (isNew || !this.main$.value) this.main$.next(idOf(main));
  }

  /** At the start this waits for as long as something of the run lives, since the wait for readiness sets the limit. */
  private awaitSuccessor(exit: Exit, isStillNamed: boolean): void {
    const { hasNamed, endedAt = systemClock.now() } = this.following;
    // A program that hands over exits cleanly, and one that crashes leaves its file behind.
    const hasCrashed = (exit.code ?? exit.signal) === undefined ? isStillNamed : exit.code !== 0;
    // A host that only reads cannot note when its wait began.
    const isTooLate = hasNamed && (!this.context.capture || systemClock.now() - endedAt >= HANDOVER_TIMEOUT_MS);
    if (hasCrashed || isTooLate || !this.isAnyLeft()) this.stop();
    else if (this.following.endedAt === undefined) this.run.note((this.following = { ...this.following, endedAt }));
  }

  private isAnyLeft(): boolean {
    const { nonce } = this.run.record();
    if (this.run.members()?.length !== 0) return true;
    return nonce !== undefined && attempt(() => this.context.tableCache.all().withLimitTag(nonce).length) !== 0;
  }
}

/** The folder is watched, because the file is replaced and renamed. */
function changesOf(file: string): Observable<void> {
  return new Observable((subscriber) => {
    const onEvent = (_type: string, name: string | null): void => {
      if (name === null || name === basename(file)) subscriber.next();
    };
    const watcher = watch(dirname(file), { persistent: false }, onEvent);
    watcher.on('error', (error) => subscriber.error(error));
    return () => watcher.close();
  });
}
