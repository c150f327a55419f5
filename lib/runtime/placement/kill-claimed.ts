import { forkJoin, map, type Observable, of } from 'rxjs';
import type { Host, Run } from '../../model/host';
import type { Claim } from './claims';

/** Sends KILL to the whole family of every run under these claims. Emits how many were alive, once all have gone. */
export function killClaimed(claims: readonly Claim[], host: Host): Observable<number> {
  const runsAt = (path: string): Run[] => {
    const run = host.recover(path);
    const overlap = run && host.overlapOf(path);
    return overlap ? [overlap.former, overlap.replacement] : run ? [run] : [];
  };
  const runs = claims.flatMap((claim) => claim.runs.flatMap(runsAt));
  const alive = runs.filter(({ exit }) => !exit).length;
  for (const run of runs) run.signal('KILL', 'family');
  return runs.length === 0 ? of(0) : forkJoin(runs.map((run) => run.gone('family'))).pipe(map(() => alive));
}
