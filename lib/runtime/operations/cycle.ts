import { placedEntriesOf } from '../../model/placement';
import { problemsUnder } from '../../query/problems';
import { explainRoot } from '../../query/why/input';
import { exitCodeOf } from '../exit-code';
import { NEEDS_DAEMON } from '../placement/holds';
import type { Reload } from '../rolling-reload/roll';
import type { Runtime } from '../runtime';
import { type AfterJobs, awaitJobs } from './await-jobs';
import { resumeRollingReload } from './reload-rolling';
import { INTERRUPTED, type OperationResult } from './result';
import { resumeRollouts } from './rollout';

/**
 * One cycle, and whatever an earlier process left unfinished. A daemon's start-up also waits for its jobs.
 * With `keepsUntold`, a job's failure is left for a later cycle to tell as well, since this one's caller exits 0.
 */
export async function runCycle(
  runtime: Runtime,
  isStartUp = false,
  reload?: Reload,
  keepsUntold = false,
): Promise<OperationResult> {
  const before = runtime.tree.endCause;
  const { survivors } = await runtime.reconcile();
  let work: AfterJobs = await runtime.cycle();
  const ofRollouts = await resumeRollouts(runtime);
  const ofReload = await resumeRollingReload(runtime, reload);
  if (ofRollouts ?? ofReload) work = await runtime.awaitSnapshot(runtime.tree.atRest());
  if (isStartUp) work = await awaitJobs(runtime, work.snapshot.root, work);
  const { snapshot, endCause, isInterrupted, failedTry } = work;
  if (isInterrupted && !endCause) return INTERRUPTED;

  const problems = [
    // A daemon has already logged the survivors, and would otherwise repeat them at every cycle.
    ...(runtime.role === 'daemon' ? [] : survivors),
    ...problemsUnder(snapshot.root, snapshot, { told: runtime.toldFailures, keepsUntold }),
    ...(failedTry ? [failedTry] : []),
    ...(runtime.role === 'daemon' ? [] : placedEntriesOf(snapshot.root).map(({ path }) => `${path} ${NEEDS_DAEMON}`)),
    ...(ofRollouts ?? []),
    ...(ofReload?.problems ?? []),
  ];
  if (!endCause || before) return { notes: [], problems: [...new Set(problems)] };
  return {
    notes: [],
    problems: endCause.kind === 'gave_up' ? await explainRoot(runtime.snapshot(), runtime.paths.journal) : problems,
    exitCode: exitCodeOf(endCause),
  };
}
