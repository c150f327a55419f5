import type { Failure, Run } from '../../model/host';
import type { Failed, Results, RunFacts } from '../machine/types';

// The policy touches no system, so it is told facts about a run and never given the run.

export function factsOf(run: Run): RunFacts {
  const { process, startedAt, fingerprint, followed$ } = run;
  return { process, startedAt, fingerprint, lifetime: run.exit && run.lifetime?.(), followsPidfile: followed$ && true };
}

export function failed(run: Run, reason: string): Failed {
  return { type: 'failed', reason, run: factsOf(run) };
}

export function resultOfLaunch(launched: Run | Failure): Results['launch_replacement'] {
  return 'failure' in launched
    ? { type: 'failed', reason: launched.failure, problem: launched.problem }
    : { type: 'launched', run: factsOf(launched) };
}
