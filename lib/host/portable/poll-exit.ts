import { filter, map, share, take, type Observable } from 'rxjs';
import type { Exit, ProcessId } from '../../model/host';
import { attempt } from '../../util/attempt';
import { tick$ } from '../clock';
import { infoOf, isAlive } from '../processes/identity';
import { exists } from '../processes/signals';
import { processTable } from '../processes/table';

const TICKS_PER_LISTING = 10;

const livenessTest$ = tick$.pipe(map(livenessTest), share());

export function pollForEnd(process: ProcessId): Observable<Exit | undefined> {
  return livenessTest$.pipe(
    filter((lives) => !lives(process)),
    take(1),
    map(() => infoOf(process)?.exit),
  );
}

/** Running `ps` at every tick costs too much. In between, kill(2) misses only a zombie or a reused pid. */
function livenessTest(tick: number): (process: ProcessId) => boolean {
  const table = processTable();
  if (!table.costly) return isAlive;
  const listing = tick % TICKS_PER_LISTING === 1 ? attempt(() => table.list()) : undefined;
  if (!listing) return ({ pid }) => exists(pid);
  const starts = new Map(listing.filter(({ zombie }) => !zombie).map(({ pid, start }) => [pid, start]));
  return (process) => starts.get(process.pid) === process.start || isAlive(process);
}
