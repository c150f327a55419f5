import type { Option } from 'commander';
import { COMMON_OPTIONS, OWN_OPTIONS } from '../args/options';
import { type CommandEntry, COMMANDS } from '../commands';

type HelpRow = readonly [term: string, meaning: string];

interface HelpSection {
  readonly title: string;
  readonly rows: readonly HelpRow[];
}

const USAGE = 'simplevisor-ts [options] COMMAND [PATH]';
const ABOUT = 'Erlang-style supervision trees for any process.';
const NOTES = [
  'A PATH is shop/worker/worker-0, or any ending of one that is unambiguous.',
  'Options go on either side of the command. A usage or config error exits 2.',
];

const rowOf = ({ flags, description }: Option): HelpRow => [flags, description];
const synopsis = (name: string, entry: CommandEntry): string => [name, ...operandsOf(entry)].join(' ');

export function operandsOf({ operands = [], takesCommand }: CommandEntry): readonly string[] {
  return takesCommand ? [...operands, '-- COMMAND...'] : operands;
}

function sections(): HelpSection[] {
  const commands = Object.entries(COMMANDS).map(([name, entry]): HelpRow => [synopsis(name, entry), entry.summary]);
  const own = Object.entries(OWN_OPTIONS).map(([key, option]): HelpRow => {
    const takers = Object.keys(COMMANDS).filter((name) => COMMANDS[name]?.options?.some((taken) => taken === key));
    return [option.flags, `${takers.join(', ')}: ${option.description}`];
  });
  commands.push(['help [COMMAND]', 'print help; "pod" and "rst" print it in those formats']);
  const common = COMMON_OPTIONS.map(rowOf);
  return [
    { title: 'Commands', rows: commands },
    { title: 'Options', rows: [...common, ['--version', 'print the version'], ['-h, --help', 'print help']] },
    { title: 'Options of some commands', rows: own },
  ];
}

function asText({ title, rows }: HelpSection): string {
  const width = Math.max(...rows.map(([term]) => term.length));
  return [`${title}:`, ...rows.map(([term, meaning]) => `  ${term.padEnd(width)}  ${meaning}`)].join('\n');
}

export function generalHelp(): string {
  const firstSteps =
    'To begin: simplevisor-ts init && simplevisor-ts start, or with no config: simplevisor-ts run -- COMMAND';
  return [`Usage: ${USAGE}`, ABOUT, ...sections().map(asText), [...NOTES, firstSteps].join('\n')].join('\n\n');
}

export function commandHelp(name: string, entry: CommandEntry): string {
  const rows = [...(entry.options ?? []).map((key) => OWN_OPTIONS[key]), ...COMMON_OPTIONS].map(rowOf);
  const summary = `${entry.summary.charAt(0).toUpperCase()}${entry.summary.slice(1)}.`;
  return [
    `Usage: simplevisor-ts [options] ${synopsis(name, entry)}`,
    summary,
    asText({ title: 'Options', rows }),
    `Exit code: ${entry.exits}.`,
  ].join('\n\n');
}

export function podHelp(): string {
  const escape = (text: string): string => text.replace(/[<>]/g, (bracket) => (bracket === '<' ? 'E<lt>' : 'E<gt>'));
  const list = ({ title, rows }: HelpSection): string[] => [
    `=head1 ${title.toUpperCase()}`,
    '=over',
    ...rows.flatMap(([term, meaning]) => [`=item B<${escape(term)}>`, escape(meaning)]),
    '=back',
  ];
  const opening = ['=head1 NAME', `simplevisor-ts - ${ABOUT}`, '=head1 SYNOPSIS', USAGE, ...NOTES];
  return [...opening, ...sections().flatMap(list), '=cut'].join('\n\n');
}

export function rstHelp(): string {
  const heading = (text: string, line: string): string => `${text}\n${line.repeat(text.length)}`;
  const list = ({ title, rows }: HelpSection): string[] => [
    heading(title, '-'),
    ...rows.map(([term, meaning]) => `\`\`${term}\`\`\n    ${meaning}`),
  ];
  const opening = [heading('simplevisor-ts', '='), ABOUT, `\`\`${USAGE}\`\``, ...NOTES];
  return [...opening, ...sections().flatMap(list)].join('\n\n');
}
