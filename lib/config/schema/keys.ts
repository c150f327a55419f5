import * as v from 'valibot';
import { STRATEGIES } from '../../model/spec';
import { parseStopUrl } from '../values/stop-url';
import { scriptWords, shellWords } from '../values/words';
import { filesetKeys } from './fileset';
import { scanRules, serviceNotify } from './notify';
import { rotation, socketFile } from './settings';
import { key, sectionOr, sectionOrList } from './shapes';
import * as is from './values';

export const entryType = is.choice(['supervisor', 'service', 'watch']);

const everyEntry = {
  type: key(entryType, 'May be left out where the keys show it.'),
  name: key(is.name, 'Unique among its siblings.'),
  depends_on: key(is.names, 'Siblings that must be ready, or have exited cleanly, first.'),
  priority: key(is.integer, 'Among siblings, the lower starts first and stops last. Default: 999.'),
};

const budget = {
  window: key(is.window, 'Cycles, or a period such as 30s, over which adjustments are counted. Default: 12.'),
  adjustments: key(is.countLimit(0), 'The most that the window may hold before giving up. Default: 3.'),
};

const expected = key(is.choice(['running', 'stopped']), 'The state to enforce. Default: running.');
const notify = key(serviceNotify, 'Who is told of it and when, or false for nobody.');
const directory = key(is.path, "The working folder. Default: the config file's.");

/** `children` is no leaf: each of them is an entry to be checked in its own right. */
export const supervisorKeys = v.strictObject({
  ...everyEntry,
  strategy: key(is.choice(STRATEGIES), 'Which children restart when one fails. Default: one_for_one.'),
  ...budget,
  await_levels: key(is.flag, 'Each level of priority is ready before the next starts. Default: false.'),
  expected: key(is.choice(['none', 'running', 'stopped']), 'Unless none, overrides that of everything below.'),
});

const script = is.command(scriptWords);

export const scriptKeys = v.strictObject({
  ...everyEntry,
  control: key(script, 'The prefix of the start, stop and status commands.'),
  start: key(script, 'The command that starts it.'),
  stop: key(script, 'The command that stops it.'),
  status: key(script, 'A command that exits 0 when it runs and 3 when it is stopped.'),
  restart: key(script, 'The command that restarts it. Default: stop+start.'),
  pattern: key(is.pattern, "A Python-style regular expression that finds it among processes' command lines."),
  daemon: key(is.path, 'A pid file. Says that start stays in the foreground.'),
  path: key(is.text, 'PATH for the commands.'),
  timeout: key(is.positiveDuration, 'The bound on each command. Default: 60 seconds.'),
  directory,
  expected,
  notify,
});

const checks = {
  tcp: key(is.address, 'A port, or host:port, that must accept a connection.'),
  http: key(is.url, 'A URL that must answer with success.'),
  exec: key(is.command(shellWords), 'A command that must exit 0.'),
};

const ready = v.strictObject({
  ...checks,
  log: key(is.pattern, 'A regular expression that a line of output must match.'),
  interval: key(is.positiveDuration, 'The time between tries. Default: 100ms.'),
  timeout: key(is.positiveDuration, 'The whole wait. Default: 60 seconds.'),
  failures: key(is.countLimit(1), 'Failed tries that end the wait early. Default: unlimited.'),
});

const health = v.strictObject({
  ...checks,
  interval: key(is.positiveDuration, 'The time between tries. Default: 10 seconds.'),
  timeout: key(is.positiveDuration, 'The bound on one try. Default: 5 seconds.'),
  failures: key(is.count, 'Failed tries in a row that count as a death. Default: 3.'),
});

const limits = v.strictObject({
  nofile: key(is.countLimit(1), 'Open files.'),
  core: key(is.sizeLimit(0), 'The size of a core dump.'),
  memory: key(is.size, 'Past this the service counts as failed.'),
});

const backoff = v.strictObject({
  initial: key(is.positiveDuration, 'The first delay. Default: 100ms.'),
  max: key(is.positiveDuration, 'The longest delay. Default: 30 seconds.'),
});

const logs = v.strictObject({
  ...rotation,
  compress: key(is.compression, 'Whether to gzip them, or delayed for all but the newest. Default: false.'),
});

const capture = v.strictObject({
  stdout: key(is.size, 'The most that is kept of what stdout puts between capture marks.'),
  stderr: key(is.size, 'The same for stderr.'),
});

const socket = v.strictObject({
  listen: key(is.endpoint, 'tcp://host:port or unix://path.'),
  ...socketFile,
  backlog: key(is.count, 'How many connections may wait.'),
});

const listener = v.strictObject({
  pool: key(is.name, 'Listeners of one pool share its events. Default: the name of the entry.'),
  events: key(is.eventTypes, 'What it subscribes to, such as PROCESS_STATE or TICK_60.'),
  buffer_size: key(is.count, 'How many events may wait for the pool. Default: 10.'),
  len: key(is.choice(['bytes', 'characters']), "What an event's len counts. Default: bytes."),
  result_handler: key(is.plugin, 'A JavaScript file and its export, which judges each result.'),
});

export const commandKeys = v.strictObject({
  ...everyEntry,
  // Whether a string is split depends on `shell`.
  command: key(is.command(String), 'The foreground program: a list, or a string split as a shell would.'),
  shell: key(is.flag, 'Run the string through /bin/sh -c. Default: false.'),
  directory,
  user: key(is.text, 'The user to run as: a name or a number.'),
  user_env: key(is.flag, 'Whether user also sets HOME, USER and LOGNAME. Default: true.'),
  umask: key(is.umask, 'In octal, such as 022.'),
  env: key(is.environment, "Variables added to the supervisor's, or with null taken from them."),
  env_file: key(is.path, 'A file of variables, read at every start.'),
  limits: key(limits, 'Limits on resources.'),
  instances: key(is.count, 'Makes a supervisor of this name over NAME-0, NAME-1 and so on.'),
  ...budget,
  expected,
  autostart: key(is.flag, 'When false it waits for an operator. Default: true.'),
  disabled: key(is.flagOrReason, 'True, or the reason why it cannot be started.'),
  restart_policy: key(
    is.choice(['permanent', 'transient', 'temporary', 'fatal']),
    'Restart always, on failure, or never. Under fatal an unclean exit leaves it failed.',
  ),
  exit_codes: key(is.exitCodes, 'The codes that are a clean exit. Default: 0.'),
  start_grace: key(is.duration, 'How long it must live to count as started. Default: 0.'),
  start_retries: key(is.countLimit(0), 'Retries of a failed start. Default: unlimited.'),
  backoff: key(backoff, 'The delay before a restart, which doubles over quick deaths.'),
  ready: key(ready, 'How to tell that it has started.'),
  health: key(health, 'How to tell that it still works.'),
  significant: key(is.flag, 'When it ends for good, its supervisor ends too. Default: false.'),
  watch: key(sectionOrList('files', filesetKeys), 'Globs of the files whose change restarts it.'),
  stop_url: key(is.parsed(parseStopUrl), 'A URL that asks it to stop, before any signal.'),
  stop_signals: key(is.signals, 'Sent in turn, before KILL. Default: TERM.'),
  stop_timeout: key(is.duration, 'The wait after each signal. Default: 10 seconds.'),
  stop_scope: key(is.choice(['group', 'leader']), 'Who gets the stop signals. Default: group.'),
  leftovers: key(is.choice(['kill', 'keep']), 'What becomes of descendants when it exits. Default: kill.'),
  stdout: key(is.sink(is.SINK_WORDS), 'A path, inherit, syslog or none. Default: a file beside the store.'),
  stderr: key(is.sink([...is.SINK_WORDS, 'stdout', 'separate']), 'The same, separate, or stdout, the default.'),
  logs: key(logs, 'Rotation of output files.'),
  stderr_logs: key(logs, "Rotation of stderr's file, where it differs."),
  syslog: key(is.streams, 'The streams that are also copied to syslog.'),
  strip_ansi: key(is.flag, 'Whether to take escape sequences out of its logs. Default: false.'),
  capture: key(capture, 'Makes events of what it writes between capture marks.'),
  log_events: key(is.streams, 'The streams whose output event listeners hear of.'),
  stdin: key(is.choice(['none', 'pipe']), 'A pipe never ends, and can be written to. Default: none.'),
  socket: key(sectionOr('listen', socket), 'A listening socket that we hold, and that it gets as descriptor 0.'),
  listener: key(listener, 'Makes it an event listener.'),
  pidfile: key(is.path, 'Where to write its pid.'),
  notify,
  scan: key(scanRules, 'Keywords to look for in its output.'),
});
