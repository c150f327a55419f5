import { catchError, concatMap, map, of, takeUntil, type Observable } from 'rxjs';
import type { Exit, Failure, LaunchRequest, ProcessId, Run } from '../../model/host';
import type { HostContext } from '../context';
import { failureOf } from '../spawn/launch-error';
import { SpawnQueue } from '../spawn/spawn-queue';
import { launchRun } from './launch';
import { writeRecord, type StartedRecord } from './record';
import { Recovery } from './recover';
import { ProcessRun } from './run';
import { keyOf } from './run-directory';

/** Launches and recovers runs, and keeps the latest one of each service. */
export class RunRegistry {
  private readonly queue = new SpawnQueue();
  private readonly unreleased = new Map<string, Run>();

  constructor(private readonly context: HostContext) {}

  launch(launch: LaunchRequest): Observable<Run | Failure> {
    const { capture, closed$ } = this.context;
    if (!capture) return of({ failure: 'a command that only reads cannot start anything' });
    return this.queue.turn$.pipe(
      takeUntil(closed$),
      concatMap(() => {
        capture.expect(this.queue.length);
        return launchRun(this.context, capture, launch);
      }),
      map(({ record, childExit$ }) => this.track(launch.path, record, childExit$)),
      catchError((error) => of(failureOf(error))),
    );
  }

  recover(path: string, remembered?: ProcessId, user?: string): Run | undefined {
    // A read-only host cannot trust an ended run, because another process may have restarted the service.
    const known = this.unreleased.get(path);
    if (known && (this.context.capture || !known.exit)) return known;
    const record = new Recovery(this.context, keyOf(path), user).find(remembered);
    return record && this.track(path, record);
  }

  /** The runs that we have launched or recovered and not released, by path. */
  get current(): ReadonlyMap<string, Run> {
    return this.unreleased;
  }

  private track(path: string, record: StartedRecord, childExit$?: Observable<Exit>): Run {
    const key = keyOf(path);
    const isLatest = (): boolean => this.unreleased.get(path) === run;
    const onChange = (changed: StartedRecord): void => {
      // The record file belongs to a later run by now.
      if (!isLatest()) return;
      writeRecord(this.context.directory, key, changed);
      if (changed.released) this.unreleased.delete(path);
    };
    const run: Run = new ProcessRun(this.context, { path, key, record, childExit$, isLatest, onChange });
    if (!record.released) this.unreleased.set(path, run);
    return run;
  }
}
