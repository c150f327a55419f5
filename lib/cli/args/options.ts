import { Option } from 'commander';
import { CONFIG_TYPES, levelNamed } from '../../config';
import { CHOICE_NAMES, type Choices, LOG_LEVELS, LOG_TARGETS, type LogLevel, type LogTarget } from '../../model/config';
import { MAX_MEASURED_UNASKED } from '../../query/usage';
import { duration, oneOf, path, paths, type Setting, settings, wholeNumber } from './parse';
import { SUPERVISORD_OPTIONS, type SupervisordFlags } from './supervisord-options';

export interface Flags extends SupervisordFlags, Choices {
  /** The config, and then any that override it. */
  readonly conf?: readonly string[];
  readonly conftype?: string;
  readonly global?: true;
  readonly store?: string;
  readonly pidfile?: string;
  readonly interval?: number;
  readonly log?: LogTarget;
  readonly logfile?: string;
  readonly loglevel?: LogLevel;
  readonly logname?: string;
  readonly logFormat?: 'text' | 'json';
  /** This is not an option. `ctl` sets it to search for its config wherever supervisord does. */
  readonly systemWide?: boolean;
  /** Nor is this, which completion sets. */
  readonly runsNoCode?: true;
  /** Nor is this, which is set while a store may still tell which config is meant. */
  readonly skipsFallbacks?: boolean;
  /** Nor is this. It takes the place of the options that choose, and may hold some that the config does not offer. */
  readonly choices?: Choices;
  /** Nor is this. It is the words after `--`, for the commands that run a program. */
  readonly command?: readonly string[];

  readonly daemon?: true;
  readonly quiet?: true;
  readonly repair?: true;
  readonly json?: true;
  readonly watch?: true;
  readonly usage?: true;
  readonly cluster?: true;
  readonly format?: 'yaml' | 'json' | 'text' | 'nagios';
  readonly timeout?: number;
  readonly rolling?: true;
  readonly wait?: true;
  readonly core?: true;
  readonly dryRun?: true;
  readonly force?: true;
  readonly updateEnv?: true;
  readonly follow?: true;
  readonly lines?: number;
  readonly stderr?: true;
  readonly timestamps?: true;
  readonly since?: string;
  readonly until?: string;
  readonly grep?: string;
  readonly kill?: string;
  readonly times?: number;
  readonly test?: true;
  readonly image?: string;
  readonly replicas?: number;
  readonly set?: readonly Setting[];
  readonly file?: string;
  readonly live?: true;
}

/** Every command takes these, so that one set of them can serve a whole init script or crontab. */
export const COMMON_OPTIONS = [
  new Option('-c, --conf <file>', 'the config file (default: $SIMPLEVISOR_CONF, or one in this folder)').argParser(
    paths,
  ),
  new Option('--conftype <type>', `its syntax: ${CONFIG_TYPES.join(', ')} (default: told from its content)`).argParser(
    oneOf(CONFIG_TYPES),
  ),
  new Option('--env <name>', 'which env_NAME of a pm2 file to go by; it is remembered'),
  new Option('--formation <counts>', 'how many of each line of a Procfile to run, as in all=1,web=2; it is remembered'),
  new Option('-g, --global', 'your own tree, which needs no config'),
  new Option('--store <file>', 'where to keep windows, pids and the journal').argParser(path),
  new Option('-p, --pidfile <file>', "the daemon's pid file; it is also enough to find the daemon by").argParser(path),
  new Option('--interval <duration>', 'the time between cycles, such as 60 or 500ms').argParser(duration),
  new Option('--log <target>', `where our own log goes: ${LOG_TARGETS.join(', ')}`).argParser(oneOf(LOG_TARGETS)),
  new Option('-l, --logfile <file>', 'the file for --log file').argParser(path),
  new Option('-e, --loglevel <level>', LOG_LEVELS.join(', ')).argParser(oneOf(LOG_LEVELS, levelNamed)),
  new Option('--logname <name>', 'our name in the log'),
  new Option('--log-format <format>', "text, or json for our log and children's inherited output").argParser(
    oneOf(['text', 'json']),
  ),
];

export function choicesIn(flags: Flags): Choices {
  return Object.fromEntries(CHOICE_NAMES.flatMap((name) => (flags[name] === undefined ? [] : [[name, flags[name]]])));
}

/** The common options among `flags`, for another run of ours. `-g` is left out, as `conf` holds what it stands for. */
export function commonArguments(flags: Flags): string[] {
  const interval = flags.interval && flags.interval / 1000;
  const given: Partial<Record<string, Flags[Exclude<keyof Flags, 'set' | 'choices'>]>> = {
    ...flags,
    ...flags.choices,
    set: undefined,
    choices: undefined,
    interval,
  };
  return COMMON_OPTIONS.filter(({ required }) => required).flatMap((option) =>
    [given[option.attributeName()] ?? []].flat().flatMap((value) => [`--${option.name()}`, String(value)]),
  );
}

/** A command takes only those of these that its entry in `COMMANDS` lists. */
export const OWN_OPTIONS = {
  daemon: new Option('--daemon', 'detach, and return when start-up is over'),
  quiet: new Option('-q, --quiet', 'print only when something is wrong'),
  repair: new Option('--repair', 'put right what is wrong, as "single" does'),
  json: new Option('--json', 'print JSON'),
  watch: new Option('--watch', 'keep showing it as it changes, until q or Ctrl-C'),
  usage: new Option('--usage', `measure CPU time and memory even for over ${MAX_MEASURED_UNASKED} services`),
  cluster: new Option('--cluster', 'every machine of the cluster, as etcd knows it'),
  format: new Option('--format <format>', 'how to print it; the first is the default').argParser((name) =>
    name.toLowerCase(),
  ),
  timeout: new Option('--timeout <duration>', 'with nagios, when to give up as UNKNOWN (default: 10s)').argParser(
    duration,
  ),
  rolling: new Option('--rolling', 'one service at a time, stopping at the first that fails'),
  wait: new Option('--wait', 'for a job: show its output until it ends, and exit with its code'),
  core: new Option('--core', 'send QUIT first, so that a service with limits.core dumps core'),
  force: new Option('--force', 'stop what runs even if it is known that it cannot start again'),
  updateEnv: new Option('--update-env', "take this shell's values for the variables that the config uses"),
  dryRun: new Option('--dry-run', 'print the plan and change nothing'),
  follow: new Option('-f, --follow', 'keep printing as more comes'),
  lines: new Option('-n, --lines <count>', 'how many of the last lines to print').argParser(
    wholeNumber(0, Number.MAX_SAFE_INTEGER),
  ),
  stderr: new Option('--stderr', 'read the stderr log'),
  timestamps: new Option('-t, --timestamps', 'put its time before each line'),
  since: new Option('--since <when>', 'only from then on: an age such as 10m, a time such as 09:30, or ISO 8601'),
  until: new Option('--until <when>', 'only up to then'),
  grep: new Option('--grep <pattern>', 'only the lines that match this regular expression'),
  kill: new Option('--kill <path>', 'the service that dies, or a supervisor whose services all do'),
  times: new Option('--times <count>', 'how often, one cycle apart (default: 1)').argParser(wholeNumber(1, 10_000)),
  test: new Option('--test', "send a test message, and print the server's answer"),
  image: new Option('--image <name>', 'for kubernetes, the image that the pod runs'),
  replicas: new Option('--replicas <count>', 'for kubernetes, how many pods form the cluster').argParser(
    wholeNumber(1, 10_000),
  ),
  set: new Option('--set <key=value>', 'a key of the service, such as user=www or env.PORT=80').argParser(settings),
  file: new Option('--file <file>', 'a file that holds the entry, which may be a whole subtree').argParser(path),
  live: new Option('--live', 'include what was added and scaled'),
  ...SUPERVISORD_OPTIONS,
} satisfies Partial<Record<keyof Flags, Option>>;
