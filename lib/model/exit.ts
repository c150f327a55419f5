import type { Cause } from './events';
import type { Exit } from './host';
import type { NodeSpec, RestartRules } from './spec';

/** Whether a service ended with one of its `exit_codes`. A signal or a lost status is never clean. */
export function isClean(spec: NodeSpec | RestartRules | undefined, { code }: Exit): boolean {
  return spec !== undefined && 'exitCodes' in spec && code !== undefined && spec.exitCodes.includes(code);
}

export function isCleanExit(spec: NodeSpec | RestartRules, cause: Cause | undefined): boolean {
  return cause?.kind === 'exit' && isClean(spec, cause);
}
