import * as v from 'valibot';
import { LOG_LEVELS, LOG_TARGETS, STRATEGIES } from '../../model/spec';
import { scriptWords, shellWords } from '../values/words';
import * as is from './values';

/** Every key may be left out. What an entry needs, and which keys go together, is for `check/` to say. */
function key<Schema extends v.GenericSchema>(
  schema: Schema,
  description: string,
): v.OptionalSchema<v.GenericSchema<v.InferInput<Schema>, v.InferOutput<Schema>>, undefined> {
  return v.optional(v.pipe(schema, v.description(description)));
}

export const settingsKeys = v.strictObject({
  store: key(is.path, 'The file that keeps state between runs.'),
  pidfile: key(is.path, "Where to write the daemon's pid."),
  interval: key(is.positiveDuration, 'The time between cycles. Default: 60 seconds.'),
  daemon: key(is.flag, 'Whether start detaches. Default: false.'),
  log: key(is.choice(LOG_TARGETS), "Where the supervisor's own log goes. Default: stdout."),
  logfile: key(is.path, 'The file for log: file, which it implies.'),
  loglevel: key(is.choice(LOG_LEVELS), 'The least level that is logged. Default: warning.'),
  logname: key(is.text, 'The name in log lines. Default: simplevisor.'),
  on_give_up: key(is.choice(['exit', 'wait']), 'What the daemon does when the root gives up. Default: exit.'),
});

export const entryType = is.choice(['supervisor', 'service']);

const everyEntry = {
  type: key(entryType, 'May be left out where the keys show it.'),
  name: key(is.name, 'Unique among its siblings.'),
  depends_on: key(is.names, 'Siblings that must be ready, or have exited cleanly, first.'),
};

const budget = {
  window: key(is.window, 'Cycles, or a period such as 30s, over which adjustments are counted. Default: 12.'),
  adjustments: key(is.countLimit(0), 'The most that the window may hold before giving up. Default: 3.'),
};

const expected = key(is.choice(['running', 'stopped']), 'The state to enforce. Default: running.');
const directory = key(is.path, "The working folder. Default: the config file's.");

/** `children` is no leaf: each of them is an entry to be checked in its own right. */
export const supervisorKeys = v.strictObject({
  ...everyEntry,
  strategy: key(is.choice(STRATEGIES), 'Which children restart when one fails. Default: one_for_one.'),
  ...budget,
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
  max_size: key(is.sizeLimit(1), 'The size at which a file is rotated. Default: 50MB.'),
  backups: key(is.countLimit(0), 'How many rotated files to keep. Default: 10.'),
  compress: key(is.flag, 'Whether to gzip them. Default: false.'),
});

export const commandKeys = v.strictObject({
  ...everyEntry,
  // Whether a string is split depends on `shell`.
  command: key(is.command(String), 'The foreground program: a list, or a string split as a shell would.'),
  shell: key(is.flag, 'Run the string through /bin/sh -c. Default: false.'),
  directory,
  user: key(is.text, 'The user to run as: a name or a number.'),
  umask: key(is.umask, 'In octal, such as 022.'),
  env: key(is.environment, "Variables added to the supervisor's."),
  env_file: key(is.path, 'A file of variables, read at every start.'),
  limits: key(limits, 'Limits on resources.'),
  instances: key(is.count, 'Makes a supervisor of this name over NAME-0, NAME-1 and so on.'),
  ...budget,
  expected,
  autostart: key(is.flag, 'When false it waits for an operator. Default: true.'),
  disabled: key(is.flagOrReason, 'True, or the reason why it cannot be started.'),
  restart_policy: key(is.choice(['permanent', 'transient', 'temporary']), 'Restart always, on failure, or never.'),
  exit_codes: key(is.exitCodes, 'The codes that are a clean exit. Default: 0.'),
  start_grace: key(is.duration, 'How long it must live to count as started. Default: 0.'),
  start_retries: key(is.countLimit(0), 'Retries of a failed start. Default: unlimited.'),
  backoff: key(backoff, 'The delay before a restart, which doubles over quick deaths.'),
  ready: key(ready, 'How to tell that it has started.'),
  health: key(health, 'How to tell that it still works.'),
  significant: key(is.flag, 'When it ends for good, its supervisor ends too. Default: false.'),
  stop_signals: key(is.signals, 'Sent in turn, before KILL. Default: TERM.'),
  stop_timeout: key(is.duration, 'The wait after each signal. Default: 10 seconds.'),
  stop_scope: key(is.choice(['group', 'leader']), 'Who gets the stop signals. Default: group.'),
  leftovers: key(is.choice(['kill', 'keep']), 'What becomes of descendants when it exits. Default: kill.'),
  stdout: key(is.sink(is.SINK_WORDS), 'A path, inherit, syslog or none. Default: a file beside the store.'),
  stderr: key(is.sink([...is.SINK_WORDS, 'stdout']), 'A path, inherit, syslog, none or stdout, the default.'),
  logs: key(logs, 'Rotation of output files.'),
  pidfile: key(is.path, 'Where to write its pid.'),
});
