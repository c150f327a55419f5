import type { Flags, OWN_OPTIONS } from '../args/options';
import { SUPERVISORD_OPTIONS, type SupervisordFlags } from '../args/supervisord-options';
import { check } from './check';
import { status } from './inspect';
import { move, restart, signal, single, stop, stopChildren, stopSupervisor, wakeUp } from './operate';
import { reload } from './reload';

/** Help lists the commands under these titles, in this order. */
export const GROUPS = {
  run: 'Run a tree',
  inspect: 'See what it does',
  change: 'Change it while it runs',
  setUp: 'Set it up',
  compatibility: 'For users of simplevisor and supervisord',
};

/** Help, completion and the man page are all made from these entries. */
export interface CommandEntry {
  readonly group: keyof typeof GROUPS;
  /** Each is written `[OPTIONAL]` or `REQUIRED`. The last may be `[MANY...]` or `MANY...`. */
  readonly operands?: readonly string[];
  /** The words after `--` are a program's, and come as the flag `command`. */
  readonly takesCommand?: true;
  /** Any other command gets `-g` together with the `conf` that it stands for. */
  readonly readsGlobalItself?: true;
  readonly options?: readonly (keyof typeof OWN_OPTIONS)[];
  /** The values of its `--format`, with the default first. */
  readonly formats?: readonly NonNullable<Flags['format']>[];
  readonly summary: string;
  readonly exits: string;
  /** Each is what follows our name on a command line. */
  readonly examples: readonly [string, ...string[]];
  /** Resolves to the exit code. */
  readonly run: (flags: Flags, ...operands: string[]) => Promise<number>;
}

const RESTART: CommandEntry = {
  group: 'run',
  operands: ['PATH...'],
  options: ['rolling', 'force', 'wait'],
  summary: 'stop nodes and start them again',
  exits: "0, or 1 if it is refused or does not come up; with --wait, the job's own code",
  examples: ['restart web', 'restart --rolling worker', 'restart migrate --wait'],
  run: restart,
};

// The commands that cron and monitoring run are imported at once. The others are loaded only when called.
export const COMMANDS: Readonly<Record<string, CommandEntry>> = {
  start: {
    group: 'run',
    operands: ['[PATH...]'],
    options: ['daemon', 'wait', ...(Object.keys(SUPERVISORD_OPTIONS) as (keyof SupervisordFlags)[])],
    summary: 'supervise the tree, or start some of its nodes',
    exits: '0, or 1 if it fails or the root gives up; the own code of a significant service, or of a job with --wait',
    examples: ['start --daemon', 'start web', 'start backup --wait'],
    run: async (flags, ...paths) => (await import('./start')).start(flags, paths),
  },
  stop: {
    group: 'run',
    operands: ['[PATH...]'],
    options: ['core'],
    summary: 'stop everything, or some nodes until they are started again',
    exits: '0, or 1 if something could not be stopped',
    examples: ['stop', 'stop web worker'],
    run: stop,
  },
  restart: RESTART,
  status: {
    group: 'inspect',
    operands: ['[PATH]'],
    options: ['json', 'watch', 'usage', 'cluster'],
    summary: 'show the tree, with the CPU time and memory of each service',
    exits: '0 if the daemon (or PATH, or a machine of the cluster) runs, else 3',
    examples: ['status', 'status shop/web --json', 'status --cluster'],
    run: status,
  },
  check: {
    group: 'inspect',
    operands: ['[PATH]'],
    options: ['quiet', 'repair', 'format', 'timeout', 'cluster'],
    formats: ['text', 'nagios'],
    summary: 'compare what runs with what should, and change nothing',
    exits: '0 if all is as expected, else 1; with nagios, 0 OK, 1 WARNING, 2 CRITICAL or 3 UNKNOWN',
    examples: ['check --quiet', 'check --cluster', 'check --format nagios --conf /etc/shop.yaml'],
    run: check,
  },
  single: {
    group: 'run',
    summary: 'run one cycle and exit, as from cron',
    exits: '0, or 1 if something stays wrong',
    examples: ['single --conf /etc/shop.yaml'],
    run: single,
  },
  reload: {
    group: 'change',
    operands: ['[PATH]'],
    options: ['dryRun', 'rolling', 'force', 'updateEnv'],
    summary: 'apply what has changed in the config, or have a service reload its own',
    exits: "0, or 1 if it is refused, a new or changed service does not come up, or PATH's reload_check fails",
    examples: ['reload --dry-run', 'reload --rolling', 'reload nginx'],
    run: reload,
  },
  add: {
    group: 'change',
    operands: ['PATH'],
    takesCommand: true,
    options: ['set', 'file'],
    summary: 'add a child to the tree and start it',
    exits: '0, or 1 if it is refused or does not come up',
    examples: ['add api --set env.PORT=8080 -- node api.js'],
    run: async (flags, path) => (await import('./change')).add(flags, path),
  },
  remove: {
    group: 'change',
    operands: ['PATH...'],
    summary: 'stop and forget what was added',
    exits: '0, or 1 if it is refused or could not be stopped',
    examples: ['remove api'],
    run: async (flags, ...paths) => (await import('./change')).remove(flags, ...paths),
  },
  scale: {
    group: 'change',
    operands: ['PATH', 'N'],
    summary: "set a pool's size to N, or change it by +N or -N",
    exits: '0, or 1 if it is refused or an instance does not come up',
    examples: ['scale worker 8', 'scale worker +2'],
    run: async (flags, path, size) => (await import('./change')).scale(flags, path, size),
  },
  move: {
    group: 'change',
    operands: ['PATH', 'NODE'],
    summary: 'hand a placed entry to another machine of the cluster',
    exits: '0, or 1 if it is refused or does not come up there',
    examples: ['move billing host2'],
    run: move,
  },
  forget: {
    group: 'change',
    operands: ['NODE'],
    summary: "take a machine that is gone for good out of the cluster's view",
    exits: '0, or 1 if it is alive or unknown',
    examples: ['forget host3'],
    run: async (flags, node) => (await import('./cluster')).forget(flags, node),
  },
  run: {
    group: 'run',
    takesCommand: true,
    readsGlobalItself: true,
    options: ['set'],
    summary: 'supervise one command in the foreground, with no config',
    exits: "0 when it is stopped, the command's own when that ends for good, or 1 if it cannot start or is given up on",
    examples: ['run --set restart_policy=transient -- ./import.sh'],
    run: async (flags) => (await import('./run-command')).runCommand(flags),
  },
  list: {
    group: 'inspect',
    readsGlobalItself: true,
    options: ['json'],
    summary: "show your trees, and for root everyone's",
    exits: '0',
    examples: ['list'],
    run: async (flags) => (await import('./list')).list(flags),
  },
  why: {
    group: 'inspect',
    operands: ['[PATH]'],
    summary: "tell the story of a node's state and last restarts",
    exits: '0',
    examples: ['why worker-0'],
    run: async (flags, path) => (await import('./history')).why(flags, path),
  },
  logs: {
    group: 'inspect',
    operands: ['[PATH]'],
    options: ['follow', 'lines', 'stderr', 'timestamps', 'since', 'until', 'grep', 'json'],
    summary: "print services' output",
    exits: '0, or 1 if none goes to a file',
    examples: ['logs --follow --lines 50 web', 'logs -t --since 10m --grep ERROR shop'],
    run: async (flags, path) => (await import('./logs')).logs(flags, path),
  },
  attach: {
    group: 'inspect',
    operands: ['PATH'],
    summary: "join a command's terminal or stdin, until Ctrl-]",
    exits: '0 when you detach or it ends, or 1 if it is not running',
    examples: ['attach web'],
    run: async (flags, path) => (await import('../attach')).attach(flags, path),
  },
  events: {
    group: 'inspect',
    operands: ['[PATH]'],
    options: ['follow', 'lines', 'json'],
    summary: 'print the journal',
    exits: '0',
    examples: ['events --lines 20 web'],
    run: async (flags, path) => (await import('./history')).events(flags, path),
  },
  simulate: {
    group: 'setUp',
    options: ['kill', 'times', 'json'],
    summary: 'show what a death would lead to, and start nothing',
    exits: '0',
    examples: ['simulate --kill db --times 4'],
    run: async (flags) => (await import('./simulate')).simulate(flags),
  },
  signal: {
    group: 'change',
    operands: ['SIGNAL', 'PATH'],
    summary: 'send a signal to the commands under a node',
    exits: '0, or 1 if none is running',
    examples: ['signal HUP web'],
    run: signal,
  },
  notify: {
    group: 'setUp',
    options: ['test'],
    summary: 'with --test, send a message through each channel',
    exits: '0, or 1 if a channel did not take it',
    examples: ['notify --test'],
    run: async (flags) => (await import('./notify')).notify(flags),
  },
  wake_up: {
    group: 'compatibility',
    summary: 'run a cycle now',
    exits: '0',
    examples: ['wake_up'],
    run: wakeUp,
  },
  stop_supervisor: {
    group: 'compatibility',
    summary: 'stop the daemon and leave its children running',
    exits: '0',
    examples: ['stop_supervisor'],
    run: stopSupervisor,
  },
  stop_children: {
    group: 'compatibility',
    summary: 'stop the children until the next cycle',
    exits: '0, or 1 if something could not be stopped',
    examples: ['stop_children'],
    run: stopChildren,
  },
  restart_child: {
    ...RESTART,
    group: 'compatibility',
    summary: 'the same as "restart"',
    examples: ['restart_child web'],
  },
  ctl: {
    group: 'compatibility',
    operands: ['[VERB...]'],
    readsGlobalItself: true,
    summary: 'take the verbs of supervisorctl, or open its shell; "ctl --help" lists them',
    exits: "supervisorctl's",
    examples: ['ctl status', "ctl restart 'web:*'"],
    run: async (flags, ...args) => (await import('./ctl')).ctl(flags, args),
  },
  check_configuration: {
    group: 'setUp',
    summary: 'check the config file',
    exits: '0 if it is valid',
    examples: ['check_configuration --conf shop.yaml'],
    run: async (flags) => (await import('./configuration')).checkConfiguration(flags),
  },
  config: {
    group: 'setUp',
    options: ['format', 'live'],
    formats: ['yaml', 'json'],
    summary: 'print the config as it was understood',
    exits: '0',
    examples: ['config --live --format json'],
    run: async (flags) => (await import('./configuration')).config(flags),
  },
  export: {
    group: 'setUp',
    operands: ['FORMAT'],
    options: ['image', 'replicas'],
    summary: 'print what runs the tree under cron, systemd or kubernetes',
    exits: '0',
    examples: ['export systemd', 'export kubernetes --image shop:1.4'],
    run: async (flags, format) => (await import('./export')).exportTo(flags, format),
  },
  completion: {
    group: 'setUp',
    operands: ['SHELL'],
    readsGlobalItself: true,
    summary: 'print the script with which bash, zsh or fish completes our command line',
    exits: '0',
    examples: [
      'completion bash >> ~/.bashrc',
      'completion zsh >> ~/.zshrc',
      'completion fish > ~/.config/fish/completions/simplevisor-ts.fish',
    ],
    run: async (_, shell) => (await import('./completion')).completion(shell),
  },
  init: {
    group: 'setUp',
    readsGlobalItself: true,
    summary: 'write a first config',
    exits: '0, or 1 if there is one already',
    examples: ['init'],
    run: async (flags) => (await import('./configuration')).init(flags),
  },
};
