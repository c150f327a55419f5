import { describeCause } from '../../model/describe';
import type { Cause } from '../../model/events';
import { isClean } from '../../model/exit';
import type { ServiceSpec } from '../../model/spec';
import type { Hide } from '../../runtime/secrets';
import { type Fault, fault } from '../xml';

// Scripts match on supervisord's words for the common ways in which a start fails, so those are what we say.

const PROGRAM_TROUBLES = [
  ['no such file', 'NO_FILE', "can't find command '%'"],
  ['not a directory', 'NO_FILE', "can't find command '%'"],
  ['not a regular file', 'NOT_EXECUTABLE', "command at '%' is a directory"],
  ['permission denied', 'NOT_EXECUTABLE', "command at '%' is not executable"],
] as const;

/** The fault for a program that cannot be run, if that is the reason. */
export function programFault(reason: string, hide: Hide): Fault | undefined {
  const trouble = programTrouble(reason);
  return trouble && fault(trouble.name, hide(trouble.text));
}

/** A process's `spawnerr`, given what ended its latest run. */
export function spawnErrorOf(service: ServiceSpec, end: Cause | undefined): string {
  if (!end) return '';
  if (end.kind === 'exit') return isClean(service, end) ? '' : `Bad exit code ${exitStatusOf(end)}`;
  if (end.kind !== 'start_failed') return describeCause(end);
  // supervisord enters the directory after the fork, so to it that failure is an early exit too.
  if (/^(it exited|it was killed|cannot enter)/.test(end.reason))
    return 'Exited too quickly (process log may have details)';
  return programTrouble(end.reason)?.text ?? end.reason;
}

/** -1 where a signal ended it, or the status was lost. */
export function exitStatusOf(end: Cause | undefined): number {
  return end?.kind === 'exit' ? (end.code ?? -1) : 0;
}

function programTrouble(reason: string): { name: 'NO_FILE' | 'NOT_EXECUTABLE'; text: string } | undefined {
  const [, program = '', why = ''] = /^cannot run (.*): ([^:]*)$/s.exec(reason) ?? [];
  const known = PROGRAM_TROUBLES.find(([words]) => why.startsWith(words));
  return known && { name: known[1], text: known[2].replace('%', () => program) };
}
