import { catchError, concatMap, map, of, takeUntil, type Observable } from 'rxjs';
import { failureOf } from '../spawn/launch-error';
import type { Exit, Failure, LaunchRequest, ProcessId, Run } from '../../model/host';
import type { HostContext } from '../context';
import { TurnQueue } from '../spawn/spawn-queue';
import { keyOf } from './run-directory';
import { start } from './launch';
import { writeRecord, type StartedRecord } from './record';
import { Recovery } from './recover';
import { RealRun } from './run';

/** The latest run of each service. */
export class Runs {
  private readonly queue = new TurnQueue();
  private readonly unreleased = new Map<string, Run>();

  constructor(
    private readonly context: HostContext,
    private readonly outlived: boolean,
  ) {}

  launch(launch: LaunchRequest): Observable<Run | Failure> {
    const { capture, closed$ } = this.context;
    if (!capture) return of({ failure: 'a command that only reads cannot start anything' });
    const key = keyOf(launch.path);
    return this.queue.turn$.pipe(
      takeUntil(closed$),
      concatMap(() => {
        capture.expect(this.queue.length);
        return start(this.context, capture, key, launch, this.outlived);
      }),
      map(({ record, childExit$ }) => this.own(launch.path, key, record, childExit$)),
      catchError((error) => of(failureOf(error))),
    );
  }

  recover(path: string, remembered?: ProcessId, user?: string): Run | undefined {
    // Behind the back of a host that only reads, another may start the service again.
    const known = this.unreleased.get(path);
    if (known && (this.context.capture || !known.exit)) return known;
    const key = keyOf(path);
    const record = new Recovery(this.context, key, user).find(remembered);
    return record && this.own(path, key, record);
  }

  private own(path: string, key: string, record: StartedRecord, childExit$?: Observable<Exit>): Run {
    const keep = (changed: StartedRecord): void => {
      // A later run has the file by now.
      if (this.unreleased.get(path) !== run) return;
      writeRecord(this.context.directory, key, changed);
      if (changed.released) this.unreleased.delete(path);
    };
    const run: Run = new RealRun(this.context, { path, key, record, childExit$, keep });
    if (!record.released) this.unreleased.set(path, run);
    return run;
  }
}
