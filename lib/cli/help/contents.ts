import type { Option } from 'commander';
import { COMMON_OPTIONS, OWN_OPTIONS } from '../args/options';
import { type CommandEntry, COMMANDS, GROUPS } from '../commands';

// What help says, whichever format it is written in.

export type Row = readonly [term: string, meaning: string];

export interface CommandHelp {
  readonly name: string;
  readonly synopsis: string;
  readonly summary: string;
  readonly options: readonly Row[];
  readonly examples: readonly string[];
  readonly exits: string;
}

export const PROGRAM = 'simplevisor-ts';
export const USAGE = `${PROGRAM} [options] COMMAND [PATH]`;
export const ABOUT = 'Erlang-style supervision trees for any process.';
export const NOTES = [
  'A PATH is shop/worker/worker-0, or any ending of one that is unambiguous.',
  'Options go on either side of the command. A usage or config error exits 2.',
];

export function commandGroups(): { title: string; commands: CommandHelp[] }[] {
  return Object.entries(GROUPS).map(([group, title]) => ({
    title,
    commands: Object.entries(COMMANDS).flatMap(([name, entry]) => (entry.group === group ? helpOn(name, entry) : [])),
  }));
}

export function helpOn(name: string, entry: CommandEntry): CommandHelp {
  return {
    name,
    synopsis: [name, ...operandsOf(entry)].join(' '),
    summary: entry.summary,
    options: (entry.options ?? []).map((key) => rowOf(OWN_OPTIONS[key], entry.formats)),
    examples: entry.examples.map((words) => `${PROGRAM} ${words}`),
    exits: `Exit code: ${entry.exits}.`,
  };
}

export function commonOptions(): Row[] {
  return [
    ...COMMON_OPTIONS.map((option) => rowOf(option)),
    ['-v, --version', 'print the version'],
    ['-h, --help', 'print help; the commands "man", "pod" and "rst" print all of it in those formats'],
  ];
}

export function operandsOf({ operands = [], takesCommand }: CommandEntry): readonly string[] {
  return takesCommand ? [...operands, '-- COMMAND...'] : operands;
}

export function asSentence(summary: string): string {
  return `${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`;
}

function rowOf({ flags, description }: Option, formats?: readonly string[]): Row {
  return [formats ? flags.replace('format>', `${formats.join('|')}>`) : flags, description];
}
