import { describeCause } from '../../model/event-text';
import type { Cause } from '../../model/events';
import { isClean } from '../../model/exit';
import type { StartProblem } from '../../model/host';
import { programMessage } from '../../model/spawn-error';
import type { ServiceSpec } from '../../model/spec';
import type { Redact } from '../../redact/passwords';
import { type Fault, fault } from '../xml';

// Scripts match on supervisord's messages for the common ways in which a start fails, so we use the same ones.

export function programFault(
  service: ServiceSpec,
  problem: StartProblem | undefined,
  redact: Redact,
): Fault | undefined {
  const message = programMessage(service, problem);
  if (message === undefined) return undefined;
  return fault(problem === 'no_program' ? 'NO_FILE' : 'NOT_EXECUTABLE', redact(message));
}

/** A process's `spawnerr`, given what ended its latest run. */
export function spawnErrorOf(service: ServiceSpec, end: Cause | undefined): string {
  if (!end) return '';
  if (end.kind === 'exit') return isClean(service, end) ? '' : `Bad exit code ${exitStatusOf(end)}`;
  if (end.kind !== 'start_failed') return describeCause(end);
  // supervisord changes directory after the fork, so it sees a bad directory as an early exit.
  if (end.problem === 'early_exit' || end.problem === 'bad_directory')
    return 'Exited too quickly (process log may have details)';
  return programMessage(service, end.problem) ?? end.reason;
}

/** Returns -1 if a signal ended the run, or its status was lost. */
export function exitStatusOf(end: Cause | undefined): number {
  return end?.kind === 'exit' ? (end.code ?? -1) : 0;
}
