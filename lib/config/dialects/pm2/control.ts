import type { Fields } from '../../source/plain-data';
import type { App } from './app';
import type { Instances } from './instances';
import type { AppProgram } from './program';
import { amount, duration, flag, text } from './values';

const DEFAULT_KILL_TIMEOUT_MS = 1600;
const DEFAULT_LISTEN_TIMEOUT_MS = 3000;
/** A program or a line for the shell that leads to Node, whose script may expect `process.send`. */
const STARTS_NODE = /(?:^|[\s/])(?:node|npm|npx|pnpm|yarn)(?:\s|$)/;

/** The native keys that say how an app is talked to, known to be up, and stopped. */
export function controlKeys(app: App, program: AppProgram, { isCluster }: Instances): Fields {
  const takesStdin = ['socket', 'listener', 'tty', 'overlap'].some((key) => app.additions.has(key));
  const [waitsForMessage, stopsByMessage] = [app.get('wait_ready', flag), app.get('shutdown_with_message', flag)];
  const hasIpc = program.isNode || waitsForMessage || stopsByMessage || STARTS_NODE.test(app.get('script', text) ?? '');
  const timeout = app.get('listen_timeout', amount);
  const wait = { timeout: duration(timeout || DEFAULT_LISTEN_TIMEOUT_MS), on_timeout: 'pass' };
  return {
    ...(isCluster ? { node_cluster: true } : hasIpc && { ipc: true }),
    ...(isCluster && timeout && { ready: { listening: true, ...wait } }),
    ...(waitsForMessage && { ready: { message: 'ready', ...wait } }),
    stop_message: stopsByMessage ? 'shutdown' : undefined,
    stdin: isCluster || takesStdin ? undefined : 'pipe',
    stop_signals: app.variable('PM2_KILL_SIGNAL') ?? 'INT',
    stop_timeout: duration(app.get('kill_timeout', amount) || DEFAULT_KILL_TIMEOUT_MS),
    ...(app.get('treekill', flag) === false && { stop_scope: 'leader', leftovers: 'keep' }),
  };
}
