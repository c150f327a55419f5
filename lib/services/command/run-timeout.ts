import { defer, map, NEVER, type Observable, of, timer } from 'rxjs';
import type { Clock, Run } from '../../model/host';
import { formatDuration } from '../../util/format';

/** Emits why the run must be stopped, once it has lasted `limit`. For one that is overdue, that is at once. */
export function timedOut(run: Run, limit: number | undefined, clock: Clock): Observable<string> {
  if (limit === undefined) return NEVER;
  return defer(() => {
    const left = run.startedAt + limit - clock.now();
    return left > 0 ? timer(left, clock) : of(0);
  }).pipe(map(() => `ran longer than its run_timeout of ${formatDuration(limit)}`));
}
