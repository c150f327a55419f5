import type { StartProblem } from './host';
import type { ServiceSpec } from './spec';

/** supervisord's message for a program that cannot be run. Scripts match on it. */
export function programMessage(service: ServiceSpec, problem: StartProblem | undefined): string | undefined {
  if (service.kind !== 'command') return undefined;
  const [program] = service.program.argv;
  if (problem === 'no_program') return `can't find command '${program}'`;
  if (problem === 'not_a_file') return `command at '${program}' is a directory`;
  return problem === 'not_executable' ? `command at '${program}' is not executable` : undefined;
}
