import { DEFAULT_COMMAND, DEFAULT_OUTPUT, DEFAULT_STOP } from '../../model/defaults';
import type { OutputSpec } from '../../model/output-spec';
import type { CommandSpec, Program, StopSpec } from '../../model/spec';
import { parseStopUrl } from '../values/endpoint';
import { placementKey } from './cluster';
import {
  autoShutdownKey,
  CONFIG_FOLDER,
  expectedKeys,
  identityKeys,
  instanceBudgetKeys,
  onGiveUpKey,
  orderKeys,
} from './entry';
import { filesetKeys, globs } from './fileset';
import { hookKeys } from './hooks';
import { instanceCount } from './instances';
import { type Into, key, type KeysOf, section, sectionOr, sections } from './key';
import { nodeKeys } from './node';
import { keyword, scanRuleKeys, serviceNotifyKeys } from './notify';
import { healthKeys, readyKeys } from './probes';
import { backoffKeys, crashLimitKeys } from './restarts';
import { converted } from './scalar';
import { captureKeys, combinedLog, listenerKeys, logKeys, socketKeys, stderrLogKeys, syslogTag } from './stdio';
import { timetableKeys } from './timetable';
import * as is from './values';

export const limitKeys = section({
  nofile: key(is.countLimit(1), 'How many files it may have open.', { field: 'program.nofile', restarts: true }),
  core: key(is.sizeLimit(0), 'The largest core dump. `unlimited` is the most that the system allows.', {
    field: 'program.core',
    restarts: true,
  }),
  memory: key(
    is.size,
    'When it and its descendants hold more [memory](http-api.md#cpu-and-memory) than this, it counts as failed. Pages that they share count once.',
    { field: 'memoryLimit' },
  ),
} satisfies KeysOf<Into<CommandSpec> | Into<Program, 'program.'>>);

const reason = converted(is.flagOrReason, (value) => (value === true ? 'the config says so' : value || undefined));

/** The order here is that in which the `config` command prints the keys. */
export const commandKeys = section({
  ...identityKeys,
  ...orderKeys,
  placement: placementKey,
  // `check/command.ts` splits a string, because only it can see `shell`.
  command: key(
    is.command(String),
    'The program and its arguments: a list, or a string that is split into words as a shell would, with no expansion. An unquoted `&`, `|`, `;`, `<` or `>`, a `#` comment and a leading `NAME=value` are errors.',
    { required: true, restarts: true, step: 'never' },
  ),
  shell: key(is.flag, 'Run the `command` string through `/bin/sh -c`.', {
    checkOnly: true,
    default: false,
    restarts: true,
    step: 'never',
  }),
  directory: key(is.path, 'The working folder.', { defaultText: CONFIG_FOLDER, restarts: true }),
  user: key(is.user, 'The user to run as. It also sets the groups, `HOME`, `USER` and `LOGNAME`.', {
    field: 'program.user',
    defaultText: "the supervisor's",
    restarts: true,
  }),
  group: key(is.user, "The group to run as, in place of the user's primary group.", {
    field: 'program.group',
    defaultText: "the user's",
    restarts: true,
  }),
  user_env: key(is.optOut, 'When false, `user` leaves `HOME`, `USER` and `LOGNAME` as they are.', {
    field: 'program.keepsUserEnv',
    restarts: true,
  }),
  umask: key(is.umask, "Its umask, in octal: `022`, `22` or `0o22`. In JavaScript, write `'022'` or `0o22`.", {
    field: 'program.umask',
    defaultText: "the supervisor's",
    restarts: true,
  }),
  env: key(
    is.environment,
    "Variables added to the supervisor's. A value stays as typed: `1.10`, `007`, `yes`. But in YAML, JSON and code, `null` or `~` unsets a variable.",
    { field: 'program.env', default: {}, restarts: true },
  ),
  env_file: key(
    is.paths,
    '[Files of more variables](config.md#env-files), which are read at every start. The later file wins.',
    {
      field: 'program.envFile',
      restarts: true,
    },
  ),
  nice: key(
    is.niceness,
    "Its scheduling priority, where 19 is the lowest. A number below the supervisor's needs root.",
    {
      field: 'program.nice',
      defaultText: "the supervisor's",
      restarts: true,
    },
  ),
  limits: key(limitKeys, 'Limits on the resources that it uses.', { step: 'own' }),
  instances: key(
    instanceCount,
    'Runs this many copies, named `NAME-0`, `NAME-1` and so on, under a `one_for_one` supervisor of this name. `cpus` is the number of processors that we may use, and `cpus-1`, `cpus+2`, `cpus*2` and `cpus/2` give at least 1. `depends_on`, `priority`, `window`, `adjustments`, `on_give_up` and `auto_shutdown` go to that supervisor, and the last four are taken only with `instances`.',
    { checkOnly: true, step: 'never', task: true },
  ),
  ...instanceBudgetKeys,
  on_give_up: onGiveUpKey,
  auto_shutdown: autoShutdownKey,
  ...expectedKeys,
  autostart: key(is.flag, 'When false, it waits for an operator to start it.', {
    field: 'autostart',
    default: DEFAULT_COMMAND.autostart,
    step: 'never',
    task: true,
  }),
  disabled: key(reason, 'True, or a reason. It then cannot be started, and `status` says why.', {
    field: 'disabled',
    defaultText: '`false`',
    restarts: 'starts or stops it',
    step: 'never',
    task: true,
  }),
  restart_policy: key(
    is.choice(['permanent', 'transient', 'temporary', 'fatal']),
    'When it is restarted: `permanent` always, `transient` after an unclean exit, and `temporary` never. `fatal` is never too, but an unclean exit leaves it `failed`, which `check` warns of.',
    { default: DEFAULT_COMMAND.restartPolicy, step: 'daemon', task: true },
  ),
  exit_codes: key(is.exitCodes, 'The exit codes that count as a clean exit.', {
    field: 'exitCodes',
    default: DEFAULT_COMMAND.exitCodes,
    step: 'never',
  }),
  start_grace: key(is.duration, 'How long it must stay up to count as started.', {
    field: 'startGrace',
    default: DEFAULT_COMMAND.startGrace,
    step: 'daemon',
    task: true,
  }),
  start_retries: key(is.countLimit(0), 'How often a failed start is tried again before the service is `failed`.', {
    field: 'startRetries',
    default: DEFAULT_COMMAND.startRetries,
    step: 'daemon',
    task: true,
  }),
  backoff: key(backoffKeys, 'The delay before a restart, which grows with each quick death in a row.', {
    step: 'daemon',
    task: true,
  }),
  crash_limit: key(
    crashLimitKeys,
    'Gives up on a service that [keeps crashing from the start](../explanation/concepts.md#a-limit-on-crashes).',
    { step: 'never' },
  ),
  ready: key(
    readyKeys,
    'A probe that tells when it has started. Give exactly one of `tcp`, `http`, `exec`, `log`, `notify`, `message` and `listening`.',
    { step: 'daemon', task: true },
  ),
  health: key(
    healthKeys,
    'A probe that tells whether it still works. Give exactly one of `tcp`, `http`, `exec` and `watchdog`.',
    {
      step: 'daemon',
      task: true,
    },
  ),
  significant: key(
    is.flag,
    'When it ends for good, its supervisor ends too. With `instances`, `auto_shutdown` says how many must have ended. This needs a `restart_policy` or `start_retries` that lets it end.',
    { field: 'significant', default: DEFAULT_COMMAND.significant, step: 'daemon', task: true },
  ),
  watch: key(
    sectionOr(filesetKeys, 'files', globs, true),
    'Restarts it when files change. Globs alone are its `files`.',
    { step: 'never' },
  ),
  ...timetableKeys,
  overlap: key(
    is.optIn,
    '`restart` and `reload` [start the new process first](../how-to/zero-downtime.md), and stop the old one when the new one is ready. If it never is, the old one stays.',
    { field: 'overlap', defaultText: '`false`, but see `node_cluster`', step: 'never' },
  ),
  ...nodeKeys,
  ...hookKeys,
  reload_signal: key(
    is.signal,
    'The signal that `reload PATH` sends to its main process, in place of a `reload_command`.',
    {
      field: 'reloadSignal',
      step: 'never',
    },
  ),
  stop_url: key(
    is.parsed('URL', parseStopUrl),
    'A request that asks it to stop: a URL to GET, or `POST`, `PUT` or `DELETE` and a URL. The signals follow if the request fails, or after `stop_timeout`. A URL with a login or a query is not stored, so a `stop` with no daemon goes straight to the signals.',
    { field: 'stop.request', step: 'own' },
  ),
  stop_signals: key(is.signals, 'The signals that stop it. Each is sent in turn, and then `KILL`.', {
    field: 'stop.signals',
    default: DEFAULT_STOP.signals,
    step: 'own',
  }),
  stop_timeout: key(is.duration, 'How long to wait after each signal.', {
    field: 'stop.timeout',
    default: DEFAULT_STOP.timeout,
    step: 'own',
    task: true,
  }),
  stop_scope: key(
    is.choice(['group', 'leader']),
    '`leader` sends the stop signals to the main process alone, and not to those that it started.',
    { field: 'stop.scope', default: DEFAULT_STOP.scope, step: 'own' },
  ),
  leftovers: key(
    is.choice(['kill', 'keep']),
    '`keep` leaves its descendants running when the main process exits by itself, and makes a stop spare those that called `setsid`.',
    { field: 'stop.leftovers', default: DEFAULT_STOP.leftovers, step: 'own' },
  ),
  stdout: key(is.sink(is.SINK_WORDS), 'Where its standard output goes.', {
    field: 'output.stdout',
    default: DEFAULT_OUTPUT.stdout,
    defaultText: 'a file beside the store',
    restarts: true,
  }),
  stderr: key(
    is.sink(is.STDERR_WORDS),
    'Where its standard error goes. `separate` is a default file of its own, `NAME.log.stderr`.',
    { defaultText: '`stdout`; `separate` for a listener', restarts: true },
  ),
  combined_log: key(combinedLog, 'A [further file](output.md#a-combined-log) that gets both streams.', {
    field: 'output.combined',
    restarts: true,
  }),
  logs: key(logKeys, 'Rotation, permissions and line format of its output files.', { restarts: true }),
  stderr_logs: key(stderrLogKeys, 'The same for stderr, where it should differ.', { restarts: true }),
  syslog: key(is.streams, 'The streams that are also copied to syslog.', {
    field: 'output.alsoSyslog',
    restarts: true,
  }),
  syslog_tag: key(syslogTag, 'The program name that its lines have in syslog.', {
    field: 'output.syslogTag',
    defaultText: "the service's path",
    restarts: true,
  }),
  strip_ansi: key(is.optIn, 'Take terminal escape sequences, such as colours, out of its logs.', {
    field: 'output.stripAnsi',
    restarts: true,
  }),
  capture: key(
    captureKeys,
    'What it writes between [capture marks](listeners.md#capture-mode) becomes an event, and is not logged.',
    { restarts: true, step: 'daemon' },
  ),
  log_events: key(is.streams, 'The streams whose output is sent to event listeners.', {
    field: 'logEvents',
    restarts: 'when added or removed',
    step: 'daemon',
  }),
  stdin: key(is.choice(['none', 'pipe']), '`pipe` gives it a stdin that never ends, and that clients can write to.', {
    default: 'none',
    restarts: true,
    step: 'daemon',
  }),
  tty: key(is.optIn, 'Give it a [terminal](../how-to/terminals.md) of its own, which `attach` can join.', {
    field: 'program.tty',
    restarts: true,
  }),
  socket: key(
    sectionOr(socketKeys, 'listen', is.endpoint),
    'A [listening socket](../how-to/sockets.md) that the supervisor holds, and that the service inherits. Services of one address share it. An address alone is its `listen`.',
    { restarts: true, step: 'daemon' },
  ),
  listener: key(listenerKeys, 'Makes it an [event listener](listeners.md). Its `stdin` is then a pipe.', {
    restarts: 'when added or removed',
    step: 'daemon',
  }),
  pidfile: key(is.path, 'Where to write its pid. No two services may share one.', {
    field: 'program.pidfile',
    restarts: true,
    step: 'own',
  }),
  follow_pidfile: key(
    is.path,
    'For a [program that forks](../how-to/forking.md) or replaces itself: a pid file that the program writes. The main process is the one that it names, provided that this belongs to the run.',
    { field: 'program.followedPidfile', restarts: true, step: 'daemon' },
  ),
  ...serviceNotifyKeys,
  scan: key(
    sections(sectionOr(scanRuleKeys, 'match', keyword)),
    'Rules that look for keywords in its output, and [report them](../how-to/notifications.md). A keyword alone is a rule with only `match`.',
    { step: 'own' },
  ),
} satisfies KeysOf<
  Into<CommandSpec> | Into<Program, 'program.'> | Into<StopSpec, 'stop.'> | Into<OutputSpec, 'output.'>
>);
