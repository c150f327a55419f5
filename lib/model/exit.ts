import type { Exit } from './host';
import type { NodeSpec } from './spec';

/** Whether a command ended with one of its `exit_codes`. A signal or a lost status is never clean. */
export function isClean(spec: NodeSpec | undefined, { code }: Exit): boolean {
  return spec?.kind === 'command' && code !== undefined && spec.exitCodes.includes(code);
}
