import type { CommandEntry } from '../commands';
import { ABOUT, asSentence, commandGroups, commonOptions, helpOn, NOTES, PROGRAM, type Row, USAGE } from './contents';

export function generalHelp(): string {
  const groups = commandGroups();
  const width = Math.max(...groups.flatMap(({ commands }) => commands.map(({ synopsis }) => synopsis.length)));
  const lists = groups.map(({ title, commands }) => {
    const rows = commands.map(({ synopsis, summary }): Row => [synopsis, summary]);
    return list(title, rows, width);
  });
  const notes = [
    ...NOTES,
    `"${PROGRAM} help COMMAND" shows a command's options, with examples.`,
    `To begin: ${PROGRAM} init && ${PROGRAM} start, or with no config: ${PROGRAM} run -- COMMAND`,
  ];
  return [`Usage: ${USAGE}`, ABOUT, ...lists, notes.join('\n')].join('\n\n');
}

export function commandHelp(name: string, entry: CommandEntry): string {
  const { synopsis, summary, options, examples, exits } = helpOn(name, entry);
  return [
    `Usage: ${PROGRAM} [options] ${synopsis}`,
    asSentence(summary),
    ...(options.length > 0 ? [list('Options', options)] : []),
    [examples.length > 1 ? 'Examples:' : 'Example:', ...examples].join('\n  '),
    list('Options of every command', commonOptions()),
    exits,
  ].join('\n\n');
}

function list(title: string, rows: readonly Row[], width = Math.max(...rows.map(([term]) => term.length))): string {
  return [`${title}:`, ...rows.map(([term, meaning]) => `  ${term.padEnd(width)}  ${meaning}`)].join('\n');
}
