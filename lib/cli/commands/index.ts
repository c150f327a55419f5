import type { Flags, OWN_OPTIONS } from '../args/options';
import { SUPERVISORD_OPTIONS, type SupervisordFlags } from '../args/supervisord-options';
import { check, status } from './inspect';
import { restart, signal, single, stop, stopChildren, stopSupervisor, wakeUp } from './operate';
import { reload } from './reload';

export interface CommandEntry {
  /** Each is written `[OPTIONAL]` or `REQUIRED`. The last may be `[MANY...]` or `MANY...`. */
  readonly operands?: readonly string[];
  /** The words after `--` are a program's, and come as the flag `command`. */
  readonly takesCommand?: true;
  /** Any other command gets `-g` together with the `conf` that it stands for. */
  readonly readsGlobalItself?: true;
  readonly options?: readonly (keyof typeof OWN_OPTIONS)[];
  readonly summary: string;
  readonly exits: string;
  /** Resolves to the exit code. */
  readonly run: (flags: Flags, ...operands: string[]) => Promise<number>;
}

const RESTART: CommandEntry = {
  operands: ['PATH...'],
  options: ['rolling', 'force'],
  summary: 'stop nodes and start them again',
  exits: '0, or 1 if it is refused or does not come up',
  run: restart,
};

// The commands that cron and monitoring run are imported at once. The others are loaded only when called.
export const COMMANDS: Readonly<Record<string, CommandEntry>> = {
  start: {
    operands: ['[PATH...]'],
    options: ['daemon', ...(Object.keys(SUPERVISORD_OPTIONS) as (keyof SupervisordFlags)[])],
    summary: 'supervise the tree, or start some of its nodes',
    exits: "0, or 1 if it fails or the root gives up; a significant service's own code",
    run: async (flags, ...paths) => (await import('./start')).start(flags, paths),
  },
  stop: {
    operands: ['[PATH...]'],
    options: ['core'],
    summary: 'stop everything, or some nodes until they are started again',
    exits: '0, or 1 if something could not be stopped',
    run: stop,
  },
  restart: RESTART,
  status: {
    operands: ['[PATH]'],
    options: ['json', 'watch'],
    summary: 'show the tree',
    exits: '0 if the daemon (or PATH) runs, else 3',
    run: status,
  },
  check: {
    operands: ['[PATH]'],
    options: ['quiet', 'repair'],
    summary: 'compare what runs with what should, and change nothing',
    exits: '0 if all is as expected, else 1',
    run: (flags, path) => (flags.repair ? single(flags, path) : check(flags, path)),
  },
  single: { summary: 'run one cycle and exit, as from cron', exits: '0, or 1 if something stays wrong', run: single },
  reload: {
    options: ['dryRun', 'force', 'updateEnv'],
    summary: 'apply what has changed in the config',
    exits: '0, or 1 if it is refused, or a new or changed service does not come up',
    run: reload,
  },
  add: {
    operands: ['PATH'],
    takesCommand: true,
    options: ['set', 'file'],
    summary: 'add a child to the tree and start it',
    exits: '0, or 1 if it is refused or does not come up',
    run: async (flags, path) => (await import('./change')).add(flags, path),
  },
  remove: {
    operands: ['PATH...'],
    summary: 'stop and forget what was added',
    exits: '0, or 1 if it is refused or could not be stopped',
    run: async (flags, ...paths) => (await import('./change')).remove(flags, ...paths),
  },
  scale: {
    operands: ['PATH', 'N'],
    summary: "set a pool's size to N, or change it by +N or -N",
    exits: '0, or 1 if it is refused or an instance does not come up',
    run: async (flags, path, size) => (await import('./change')).scale(flags, path, size),
  },
  run: {
    takesCommand: true,
    readsGlobalItself: true,
    options: ['set'],
    summary: 'supervise one command in the foreground, with no config',
    exits: "0 when it is stopped, the command's own when that ends for good, or 1 if it cannot start or is given up on",
    run: async (flags) => (await import('./run-command')).runCommand(flags),
  },
  list: {
    readsGlobalItself: true,
    options: ['json'],
    summary: "show your trees, and for root everyone's",
    exits: '0',
    run: async (flags) => (await import('./list')).list(flags),
  },
  why: {
    operands: ['[PATH]'],
    summary: "tell the story of a node's state and last restarts",
    exits: '0',
    run: async (flags, path) => (await import('./history')).why(flags, path),
  },
  logs: {
    operands: ['[PATH]'],
    options: ['follow', 'lines', 'stderr'],
    summary: "print services' output",
    exits: '0, or 1 if none goes to a file',
    run: async (flags, path) => (await import('./logs')).logs(flags, path),
  },
  events: {
    operands: ['[PATH]'],
    options: ['follow', 'lines', 'json'],
    summary: 'print the journal',
    exits: '0',
    run: async (flags, path) => (await import('./history')).events(flags, path),
  },
  simulate: {
    options: ['kill', 'times', 'json'],
    summary: 'show what a death would lead to, and start nothing',
    exits: '0',
    run: async (flags) => (await import('./simulate')).simulate(flags),
  },
  signal: {
    operands: ['SIGNAL', 'PATH'],
    summary: 'send a signal to the commands under a node',
    exits: '0, or 1 if none is running',
    run: signal,
  },
  notify: {
    options: ['test'],
    summary: 'with --test, send a message through each channel',
    exits: '0, or 1 if a channel did not take it',
    run: async (flags) => (await import('./notify')).notify(flags),
  },
  wake_up: { summary: 'run a cycle now', exits: '0', run: wakeUp },
  stop_supervisor: { summary: 'stop the daemon and leave its children running', exits: '0', run: stopSupervisor },
  stop_children: {
    summary: 'stop the children until the next cycle',
    exits: '0, or 1 if something could not be stopped',
    run: stopChildren,
  },
  restart_child: { ...RESTART, summary: 'the same as "restart"' },
  ctl: {
    operands: ['[VERB...]'],
    readsGlobalItself: true,
    summary: 'take the verbs of supervisorctl, or open its shell; "ctl --help" lists them',
    exits: "supervisorctl's",
    run: async (flags, ...args) => (await import('./ctl')).ctl(flags, args),
  },
  check_configuration: {
    summary: 'check the config file',
    exits: '0 if it is valid',
    run: async (flags) => (await import('./configuration')).checkConfiguration(flags),
  },
  config: {
    options: ['format', 'live'],
    summary: 'print the config as it was understood',
    exits: '0',
    run: async (flags) => (await import('./configuration')).config(flags),
  },
  export: {
    operands: ['FORMAT'],
    options: ['image'],
    summary: 'print what runs the tree under cron, systemd or kubernetes',
    exits: '0',
    run: async (flags, format) => (await import('./export')).exportTo(flags, format),
  },
  init: {
    readsGlobalItself: true,
    summary: 'write a first config',
    exits: '0, or 1 if there is one already',
    run: async (flags) => (await import('./configuration')).init(flags),
  },
};
