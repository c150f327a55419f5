import { filter, map, share, take, type Observable } from 'rxjs';
import type { Exit, ProcessId } from '../../model/host';
import { tick$ } from '../clock';
import { attempt } from '../../util/attempt';
import { entryOf, isAlive } from '../processes/identity';
import { processTable } from '../processes/table';
import { exists } from '../processes/signals';

const TICKS_A_LISTING = 10;

const lifeTest$ = tick$.pipe(map(lifeTest), share());

export function pollForEnd(process: ProcessId): Observable<Exit | undefined> {
  return lifeTest$.pipe(
    filter((lives) => !lives(process)),
    take(1),
    map(() => entryOf(process)?.exit),
  );
}

/** `ps` is too dear for every tick. Between listings only a zombie or a reused pid goes unseen. */
function lifeTest(tick: number): (process: ProcessId) => boolean {
  const table = processTable();
  if (!table.costly) return isAlive;
  const listing = tick % TICKS_A_LISTING === 1 ? attempt(() => table.list()) : undefined;
  if (!listing) return ({ pid }) => exists(pid);
  const starts = new Map(listing.filter(({ zombie }) => !zombie).map(({ pid, start }) => [pid, start]));
  return (process) => starts.get(process.pid) === process.start || isAlive(process);
}
