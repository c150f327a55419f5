import {
  type CtlSpec,
  type HttpSpec,
  LOG_LEVELS,
  LOG_TARGETS,
  type LogTarget,
  type RpcInterfaceSpec,
  type SelfSpec,
  type Settings,
  type TlsSpec,
} from '../../model/config';
import { DEFAULT_SETTINGS } from '../../model/defaults';
import { absolutePlugin, parsePluginFile } from '../values/plugin';
import { clusterKeys } from './cluster';
import { type Into, type Key, key, type KeysOf, section, sections } from './key';
import { notifySettingsKeys } from './notify';
import { rotationKeys, socketFileKeys } from './stdio';
import * as is from './values';

const addressKeys = {
  listen: key(is.endpoints, 'One or more of `tcp://host:port` and `unix://path`. No host, or `*`, is every interface.'),
};

export const tlsKeys = section({
  cert: key(is.path, "A PEM file of the server's certificate, followed by any intermediate ones.", {
    field: 'cert',
    required: true,
  }),
  key: key(is.path, 'A PEM file of its private key, with no passphrase. It may be the same file.', {
    field: 'key',
    required: true,
  }),
} satisfies KeysOf<Into<TlsSpec>>);

export const httpKeys = section({
  ...addressKeys,
  username: key(is.text, 'The user name for basic authentication.'),
  password: key(is.text, 'The password for basic authentication: plain, or `{SHA}` and the hex of its SHA-1.'),
  auth: key(is.choice(['none']), 'Allows an address beyond loopback with no password, which is otherwise an error.', {
    checkOnly: true,
  }),
  tls: key(tlsKeys, 'Serves [HTTPS](xml-rpc.md#tls) at the TCP addresses. Each `reload` reads the files again.'),
  read_only: key(is.optIn, 'These addresses [only show](xml-rpc.md#read-only-addresses), and refuse every action.', {
    field: 'isReadOnly',
  }),
  ...socketFileKeys,
} satisfies KeysOf<Into<HttpSpec>>);

export const consoleKeys = section({ ...addressKeys, ...socketFileKeys } satisfies KeysOf<never>);

/** Unlike a result handler, a factory is never built in. */
const pluginFile = { ...is.parsed('`./file.js:export`', parsePluginFile), absolute: absolutePlugin };

export const rpcInterfaceKeys = section({
  namespace: key(is.name, "What comes before the dot in its methods' names.", { field: 'namespace' }),
  factory: key(pluginFile, 'The JavaScript function that makes the methods.'),
  options: key(is.options, 'Values that are handed to the factory.', { field: 'options', default: {} }),
} satisfies KeysOf<Into<RpcInterfaceSpec>>);

export const ctlKeys = section({
  url: key(is.serverUrl, 'Where `ctl` connects: `http://host:port`, `https://host:port` or `unix://path`.', {
    field: 'url',
    defaultText: 'the control socket',
  }),
  ca: key(is.path, 'A PEM file of certificate authorities to trust for an `https://` URL, besides the usual ones.', {
    field: 'ca',
  }),
  username: key(is.text, 'The user name for basic authentication.', { field: 'username' }),
  password: key(is.text, 'The password, in plain text.', { field: 'password' }),
  prompt: key(is.text, 'The prompt of the interactive shell.', { field: 'prompt' }),
  history: key(is.path, "A file for the shell's history.", { field: 'history' }),
} satisfies KeysOf<Into<CtlSpec>>);

export const settingsKeys = section({
  store: key(is.path, 'The file that keeps state between runs.', {
    field: 'store',
    defaultText: "follows from the user and the config's path",
    restarts: true,
  }),
  pidfile: key(is.path, "Where to write the daemon's pid.", { field: 'pidfile', restarts: true }),
  interval: key(is.positiveDuration, 'The time between cycles. In each cycle the supervisor checks the whole tree.', {
    field: 'interval',
    default: DEFAULT_SETTINGS.interval,
  }),
  daemon: key(is.flag, 'Whether `start` detaches and runs in the background. It has no effect on a running daemon.', {
    field: 'daemon',
    default: DEFAULT_SETTINGS.daemon,
  }),
  log: key(is.choice(LOG_TARGETS), "Where the supervisor's own log goes.", { default: DEFAULT_SETTINGS.log }),
  logfile: key(is.path, 'The file for `log: file`, which it implies.', { field: 'logfile' }),
  loglevel: key(is.choice(LOG_LEVELS), 'The lowest level that is logged.', {
    field: 'loglevel',
    defaultText: '`warning`; `info` for `start` on a terminal',
  }),
  logname: key(is.text, 'The name in log lines.', { field: 'logname', default: DEFAULT_SETTINGS.logname }),
  on_give_up: key(
    is.choice(['exit', 'wait']),
    'What the daemon does when the root supervisor gives up: exit, or wait until the root is back within its budget of `adjustments`.',
    { field: 'onGiveUp', default: DEFAULT_SETTINGS.onGiveUp },
  ),
  keep_holds: key(
    is.flag,
    "Whether an operator's `stop PATH` outlasts a TERM, QUIT or PWR to the daemon, as at a reboot. It is false for a supervisord file.",
    { field: 'keepsHolds', default: DEFAULT_SETTINGS.keepsHolds },
  ),
  on_second_signal: key(
    is.choice(['kill', 'wait']),
    'What a [TERM, QUIT or PWR](signals.md) does while the daemon is stopping the tree: kill what is left, or go on waiting for it. It is `wait` for a supervisord file.',
    { field: 'onSecondSignal', defaultText: '`kill`' },
  ),
  log_phrases: key(
    is.choice(['none', 'supervisord']),
    "Adds [supervisord's phrases](../migration/from-supervisord.md#phrases-in-the-log) for each change of state to the supervisor's own log. It is `supervisord` for a supervisord file.",
    { field: 'logPhrases', defaultText: '`none`' },
  ),
  logs: key(rotationKeys, 'Rotation of `logfile`.', { defaultText: 'never rotated' }),
  log_echo: key(is.flag, 'In the foreground, the log goes to stdout as well.', {
    field: 'logEcho',
    defaultText: '`false`',
  }),
  show_output: key(
    is.choice(['terminal', 'always']),
    "When a `start` in the foreground [shows services' output](output.md#where-it-goes) under their names: only on a terminal, or in a pipe or a file too. It is `always` for a Procfile.",
    { field: 'showOutput', defaultText: '`terminal`', restarts: true },
  ),
  logdir: key(is.path, 'The folder for the logs of services that name no file of their own.', {
    field: 'logdir',
    defaultText: 'beside the store',
    restarts: true,
  }),
  user: key(
    is.user,
    "The user that the supervisor becomes before it touches the store or starts anything. Root's later commands find the tree and become that user too.",
    { field: 'self.user', defaultText: 'whoever starts it', restarts: true },
  ),
  user_env: key(is.optOut, "When false, `user` leaves the services' `HOME`, `USER` and `LOGNAME` as they are.", {
    field: 'keepsUserEnv',
    restarts: true,
  }),
  umask: key(is.umask, "The supervisor's own umask, in octal, which its services inherit.", {
    field: 'self.umask',
    defaultText: 'as inherited',
    restarts: true,
  }),
  min_fds: key(
    is.count,
    'The limit on open files must allow this many. The supervisor raises it, or refuses to start.',
    { field: 'self.minFds', restarts: true },
  ),
  min_procs: key(
    is.count,
    'The limit on processes must allow this many. The supervisor raises it, or refuses to start.',
    { field: 'self.minProcs', restarts: true },
  ),
  http: key(sections(httpKeys), 'Where to serve HTTP, besides the control socket.'),
  console: key(
    sections(consoleKeys),
    'More addresses that serve all that the control socket does, with no password. On TCP a console hangs up on any peer that is not on loopback, whatever it is bound to, but every user of the machine may use it. Our own commands go on using the control socket; `ctl.url` can point `ctl` at a console.',
  ),
  notify: key(
    notifySettingsKeys,
    'How to [tell someone](../how-to/notifications.md) when things go wrong. It uses all that it has of `smtp`, `webhook` and `command`. With none of them it is off, with a warning.',
  ),
  cluster: key(
    clusterKeys,
    'Joins [several machines](../how-to/cluster.md) through etcd, for entries that have a `placement`.',
    {
      restarts: true,
    },
  ),
  identifier: key(is.text, "The supervisor's name to XML-RPC clients and event listeners.", {
    field: 'identifier',
    defaultText: '`supervisor`',
  }),
  rpc_interfaces: key(sections(rpcInterfaceKeys), 'Plugins that add [XML-RPC](xml-rpc.md) methods.'),
  ctl: key(ctlKeys, 'Settings of the [`ctl` command](ctl.md).'),
} satisfies KeysOf<Into<Settings> | Into<SelfSpec, 'self.'>>);

export function logTargetOf({ log, logfile }: { log?: LogTarget; logfile?: string }): LogTarget {
  return log ?? (logfile === undefined ? settingsKeys.entries.log.default : 'file');
}

/** The built values of the settings whose declarations pass `test`, by the names of their keys. */
export function settingsWhere(settings: Settings, test: (key: Key) => unknown): Record<string, unknown> {
  const valueAt = (field: string): unknown =>
    field.split('.').reduce<unknown>((part, name) => (part as Record<string, unknown> | undefined)?.[name], settings);
  const keys = Object.entries<Key>(settingsKeys.entries).filter(([, key]) => test(key));
  return Object.fromEntries(keys.map(([name, { field }]) => [name, valueAt(field ?? name)]));
}
