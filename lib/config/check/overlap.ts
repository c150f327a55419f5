import type { CommandKeys } from '../schema/native';
import { type Mapping, placeOf } from '../source/ast';
import type { Problems } from '../source/problems';

/** Refuses what two copies of a service could not both have. */
export function checkOverlap(keys: CommandKeys, entry: Mapping, problems: Problems): void {
  if (!keys.overlap) return;
  const complain = (message: string): void => problems.error(placeOf(entry, 'overlap'), message);
  const probe = (['tcp', 'http'] as const).find((kind) => keys.ready?.[kind] !== undefined);
  // A worker is not probed until it listens itself.
  if (probe && !keys.node_cluster)
    complain(`with overlap the old process would answer ready.${probe} for the new one, use ready.notify or ready.log`);
  if (keys.listener) complain('an event listener cannot overlap, remove this');
  else if (keys.stdin === 'pipe') complain('two copies cannot share a stdin, remove overlap or stdin');
  if (keys.follow_pidfile) complain('two copies cannot share a pid file, remove overlap or follow_pidfile');
}
