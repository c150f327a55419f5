import type { Session } from '../session';
import { clear, restart, signal, start, stop } from './control';
import { fg } from './foreground';
import { add, avail, remove, reread, update } from './groups';
import { open, reload, shutdown, version } from './server';
import { pid, status } from './status';
import { maintail, tail } from './tail';

export interface Verb {
  /** The operands as help shows them. A verb without this field accepts none. */
  readonly operands?: string;
  readonly summary: string;
  /** What Tab offers for an operand. */
  readonly completes?: 'processes' | 'groups' | 'verbs';
  /** The server is checked before the verb runs, which gives supervisorctl's exit codes when it is down. */
  readonly checksServer?: true;
  readonly run: (session: Session, words: readonly string[]) => Promise<void> | void;
}

const ON_PROCESSES = { operands: 'NAME...', completes: 'processes', checksServer: true } as const;
const ON_GROUPS = { operands: 'GROUP...', completes: 'groups' } as const;

export const VERBS: Readonly<Record<string, Verb>> = {
  status: { operands: '[NAME...]', completes: 'processes', summary: 'show the state of processes', run: status },
  start: { ...ON_PROCESSES, summary: 'start processes, and wait until they run', run: start },
  stop: { ...ON_PROCESSES, summary: 'stop processes, and wait until they are gone', run: stop },
  restart: { ...ON_PROCESSES, summary: 'stop, then start; the config is not read again', run: restart },
  signal: { ...ON_PROCESSES, operands: 'SIGNAL NAME...', summary: 'send a signal, by name or number', run: signal },
  pid: { ...ON_PROCESSES, operands: '[PROCESS...|all]', summary: "print their pids, or the daemon's", run: pid },
  tail: {
    ...ON_PROCESSES,
    operands: '[-f|-BYTES] PROCESS [stdout|stderr]',
    summary: 'print the last 1600 bytes of a log; -f follows it',
    run: tail,
  },
  maintail: { operands: '[-f|-BYTES]', checksServer: true, summary: "tail the daemon's own log", run: maintail },
  clear: { ...ON_PROCESSES, summary: 'empty the logs of processes', run: clear },
  fg: { ...ON_PROCESSES, operands: 'PROCESS', summary: 'watch its output and type to its stdin', run: fg },
  avail: { summary: 'list the processes in the config as last read', run: avail },
  reread: { summary: 'read the config and list what differs', run: reread },
  update: { ...ON_GROUPS, operands: '[GROUP...]', summary: 'read the config and apply what differs', run: update },
  add: { ...ON_GROUPS, summary: 'bring in groups from the config as last read', run: add },
  remove: { ...ON_GROUPS, summary: 'take out groups that are stopped', run: remove },
  reload: { summary: 'stop everything, read the config and start again', run: reload },
  shutdown: { summary: 'stop everything, and the daemon', run: shutdown },
  version: { summary: 'print the version that the server gives', run: version },
  open: { operands: 'URL', summary: 'turn to the server at http[s]://HOST:PORT or unix://PATH', run: open },
  help: { operands: '[VERB]', completes: 'verbs', summary: 'list the verbs, or explain one', run: help },
  exit: { operands: '', summary: 'leave the shell, as Ctrl-D does', run: leave },
  quit: { operands: '', summary: 'the same as "exit"', run: leave },
};

export function verbNamed(name: string): Verb | undefined {
  return Object.hasOwn(VERBS, name) ? VERBS[name] : undefined;
}

export function helpOn(names: readonly string[] = Object.keys(VERBS)): string[] {
  const rows = Object.entries(VERBS)
    .filter(([name]) => names.includes(name))
    .map(([name, { operands = '', summary }]) => ({ usage: `${name} ${operands}`.trim(), summary }));
  const width = Math.max(...rows.map(({ usage }) => usage.length));
  const lines = rows.map(({ usage, summary }) => `${usage.padEnd(width)}  ${summary}`);
  const takesNames = rows.some(({ usage }) => usage.includes('NAME'));
  return takesNames ? [...lines, 'A NAME is a process, such as web or pool:worker-0, or GROUP:* or all.'] : lines;
}

function help(session: Session, [topic]: readonly string[]): void {
  if (topic === undefined) session.output.print(helpOn());
  else session.output.print(verbNamed(topic) ? helpOn([topic]) : [`*** No help on ${topic}`]);
}

function leave(session: Session): void {
  session.say('');
  session.hasQuit = true;
}
