import type { Fields } from '../../source/plain-data';
import type { App } from './app';
import type { Instances } from './instances';
import type { AppProgram } from './program';
import { amount, duration, flag } from './values';

const DEFAULT_KILL_TIMEOUT_MS = 1600;

/** The native keys that say how an app is talked to, known to be up, and stopped. */
export function controlKeys(app: App, program: AppProgram, { isCluster }: Instances): Fields {
  const takesStdin = ['socket', 'listener', 'tty', 'overlap'].some((key) => app.additions.has(key));
  return {
    stdin: isCluster || takesStdin ? undefined : 'pipe',
    stop_signals: app.variable('PM2_KILL_SIGNAL') ?? 'INT',
    stop_timeout: duration(app.get('kill_timeout', amount) || DEFAULT_KILL_TIMEOUT_MS),
    ...(app.get('treekill', flag) === false && { stop_scope: 'leader', leftovers: 'keep' }),
  };
}
