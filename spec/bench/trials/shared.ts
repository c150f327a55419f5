import type { Bench } from '../bench';
import type { Fleet } from '../fleet';
import { megabytes } from '../proc';

/** Summed RSS counts shared pages once for each process, which is hard on runit. PSS divides them among their users. */
export function recordMemory(bench: Bench, row: string, fleet: Fleet) {
  const processes = fleet.overhead();
  bench.record(`${row}-rss`, fleet.contender.name, megabytes(processes, 'Rss'));
  bench.record(`${row}-pss`, fleet.contender.name, megabytes(processes, 'Pss'));
}

/** A quick answer counts only if it shows every child running. */
export async function timeStatus({ arena, children, contender: { name, status } }: Fleet) {
  if (!status) throw new Error(`${name} has no status command`);
  const { milliseconds, output } = await arena.time(status.command(arena, children));
  const running = output.match(status.running)?.length ?? 0;
  if (running !== children.length) throw new Error(`its status shows ${running} of ${children.length} running`);
  return milliseconds;
}
