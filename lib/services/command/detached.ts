import type { RunEnd } from '../../model/events';
import type { Exit, Run } from '../../model/host';
import type { StopSpec } from '../../model/spec';

/** A program goes into the background as it starts. One that exits later than this has only left workers behind. */
const MAX_START_MS = 30_000;

/** Tells a program that put itself in the background from one that crashed: it soon reported success, and lives on. */
export function endOf(run: Run, exit: Exit, { leftovers }: StopSpec): RunEnd {
  if (run.followed$) return exit;
  const mayHaveDetached = exit.code === 0 && leftovers === 'kill' && (run.lifetime?.() ?? Infinity) <= MAX_START_MS;
  return mayHaveDetached && run.survivors('family').length > 0 ? { ...exit, detached: true } : exit;
}
