import { HOOK_NAMES } from '../../model/hooks';
import type { CommandKeys } from '../schema/native';
import { type Mapping, placeOf } from '../source/ast';
import type { Problems } from '../source/problems';
import { argvOf } from './argv';

/** Checks the rules between a command's hooks, and returns the words of each. */
export function checkHooks(
  keys: CommandKeys,
  shell: boolean | undefined,
  entry: Mapping,
  problems: Problems,
): CommandKeys {
  const has = (key: keyof CommandKeys): boolean => keys[key] !== undefined || entry.fields.has(key);
  const complain = (key: string, message: string): void => problems.error(placeOf(entry, key), message);
  if (has('reload_signal') && has('reload_command'))
    complain('reload_command', 'reload_signal and reload_command do the same job, remove one of them');
  if (has('reload_check') && !has('reload_signal') && !has('reload_command'))
    complain('reload_check', 'reload_check has no reload to check, set reload_signal or reload_command');
  if (has('stop_url') && has('stop_command'))
    complain('stop_command', 'stop_url and stop_command do the same job, remove one of them');
  if (entry.fields.has('hook_timeout') && !HOOK_NAMES.some(has))
    problems.warn(placeOf(entry, 'hook_timeout'), 'hook_timeout has no effect on a service with no hook, remove it');
  const hooks: CommandKeys = {};
  for (const name of HOOK_NAMES) {
    const given = keys[name];
    if (given !== undefined) hooks[name] = argvOf(name, given, shell, (message) => complain(name, message));
  }
  return hooks;
}
