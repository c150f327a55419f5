import { describeCause } from '../../model/event-text';
import type { Cause } from '../../model/events';
import { isClean } from '../../model/exit';
import type { StartProblem } from '../../model/host';
import type { ServiceSpec } from '../../model/spec';
import type { Redact } from '../../redact/passwords';
import { type Fault, fault } from '../xml';

// Scripts match on supervisord's words for the common ways in which a start fails, so those are what we say.

const PROGRAM_PROBLEMS: Partial<Record<StartProblem, readonly ['NO_FILE' | 'NOT_EXECUTABLE', string]>> = {
  no_program: ['NO_FILE', "can't find command '%'"],
  not_a_file: ['NOT_EXECUTABLE', "command at '%' is a directory"],
  not_executable: ['NOT_EXECUTABLE', "command at '%' is not executable"],
};

/** The fault for a program that cannot be run, if that is the problem. */
export function programFault(service: ServiceSpec, problem: StartProblem | undefined, hide: Redact): Fault | undefined {
  const trouble = programTrouble(service, problem);
  return trouble && fault(trouble.name, hide(trouble.text));
}

/** A process's `spawnerr`, given what ended its latest run. */
export function spawnErrorOf(service: ServiceSpec, end: Cause | undefined): string {
  if (!end) return '';
  if (end.kind === 'exit') return isClean(service, end) ? '' : `Bad exit code ${exitStatusOf(end)}`;
  if (end.kind !== 'start_failed') return describeCause(end);
  // supervisord enters the directory after the fork, so to it that failure is an early exit too.
  if (end.problem === 'early_exit' || end.problem === 'bad_directory')
    return 'Exited too quickly (process log may have details)';
  return programTrouble(service, end.problem)?.text ?? end.reason;
}

/** -1 where a signal ended it, or the status was lost. */
export function exitStatusOf(end: Cause | undefined): number {
  return end?.kind === 'exit' ? (end.code ?? -1) : 0;
}

function programTrouble(
  service: ServiceSpec,
  problem: StartProblem | undefined,
): { name: 'NO_FILE' | 'NOT_EXECUTABLE'; text: string } | undefined {
  const known = problem && PROGRAM_PROBLEMS[problem];
  if (!known || service.kind !== 'command') return undefined;
  return { name: known[0], text: known[1].replace('%', () => service.program.argv[0] ?? '') };
}
