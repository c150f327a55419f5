import { catchError, concatMap, map, of, takeUntil, type Observable } from 'rxjs';
import type { Exit, Failure, LaunchRequest, Overlap, ProcessId, Run } from '../../model/host';
import type { HostContext } from '../context';
import { isSame } from '../processes/identity';
import { failureOf } from '../spawn/launch-error';
import { SpawnQueue } from '../spawn/spawn-queue';
import { launchRun } from './launch';
import { writePidfile } from './pidfile';
import { writeRecord, type StartedRecord } from './record';
import { Recovery } from './recover';
import { ProcessRun } from './run';
import { keyOf } from './run-directory';

/** Launches and recovers runs. It keeps the latest one of each service, and any that this is to replace. */
export class RunRegistry {
  private readonly queue = new SpawnQueue();
  private readonly unreleased = new Map<string, ProcessRun>();
  private readonly formers = new Map<string, ProcessRun>();

  constructor(private readonly context: HostContext) {}

  launch(launch: LaunchRequest): Observable<Run | Failure> {
    const { capture, closed$ } = this.context;
    if (!capture) return of({ failure: 'a command that only reads cannot start anything' });
    const { path, overlaps } = launch;
    const former = overlaps ? this.unreleased.get(path) : undefined;
    return this.queue.turn$.pipe(
      takeUntil(closed$),
      concatMap(() => {
        capture.expect(this.queue.length);
        return launchRun(this.context, capture, launch, former && alone(former.record));
      }),
      map(({ record, childExit$ }) => {
        if (former) this.formers.set(path, former);
        return this.track(path, record, childExit$);
      }),
      catchError((error) => {
        if (former) this.reinstate(path, former);
        return of(failureOf(error));
      }),
    );
  }

  recover(path: string, remembered?: ProcessId, user?: string): Run | undefined {
    // A read-only host cannot trust an ended run, because another process may have restarted the service.
    const known = this.unreleased.get(path);
    const latest = known && (this.context.capture || !known.exit) ? known : this.find(path, remembered, user);
    return remembered && isSame(latest?.process, remembered) ? latest : (this.formers.get(path) ?? latest);
  }

  overlapOf(path: string): Overlap | undefined {
    const [former, replacement] = [this.formers.get(path), this.unreleased.get(path)];
    return former && replacement && { former, replacement };
  }

  /** The runs that we have launched or recovered and not released, by path. */
  get current(): ReadonlyMap<string, Run> {
    return this.unreleased;
  }

  private find(path: string, remembered: ProcessId | undefined, user: string | undefined): Run | undefined {
    const recovery = new Recovery(this.context, keyOf(path), user);
    const formerRecord = recovery.former();
    const record = recovery.find(formerRecord && isSame(remembered, formerRecord.process) ? undefined : remembered);
    const former = formerRecord && this.track(path, formerRecord);
    this.formers.delete(path);
    if (former && (!record || record.released)) return this.reinstate(path, former);
    if (former) this.formers.set(path, former);
    return record && this.track(path, record);
  }

  private track(path: string, record: StartedRecord, childExit$?: Observable<Exit>): ProcessRun {
    const isLatest = (): boolean => this.unreleased.get(path) === run;
    const onChange = (): void => this.save(path, run);
    const key = keyOf(path);
    const run: ProcessRun = new ProcessRun(this.context, { path, key, record, childExit$, isLatest, onChange });
    if (!record.released) this.unreleased.set(path, run);
    run.begin();
    return run;
  }

  private save(path: string, changed: ProcessRun): void {
    const [former, latest] = [this.formers.get(path), this.unreleased.get(path)];
    // The record file belongs to a later run by now.
    if (!latest || (changed !== latest && changed !== former)) return;
    if (former && latest.record.released) return void this.reinstate(path, former);
    if (former?.record.released) this.formers.delete(path);
    const beside = this.formers.get(path)?.record;
    writeRecord(this.context.directory, keyOf(path), { ...latest.record, former: beside && alone(beside) });
    if (latest.record.released) this.unreleased.delete(path);
  }

  /** Its replacement has gone, or never came, so it is the service's run again. */
  private reinstate(path: string, former: ProcessRun): Run {
    const { capture, log } = this.context;
    const { pipes = [], pidfile, process } = former.record;
    this.formers.delete(path);
    this.unreleased.set(path, former);
    capture?.reinstate(path, pipes);
    if (capture && pidfile) writePidfile(pidfile, process.pid, log);
    // This comes last, so that a successor does it all again if we are killed before.
    this.save(path, former);
    return former;
  }
}

function alone(record: StartedRecord): StartedRecord {
  return { ...record, former: undefined };
}
