import { placedEntriesOf } from '../model/placement';
import { UsageError } from '../util/errors';
import { formatDuration } from '../util/format';
import type { SupervisorInvocation } from './invocation';
import { comment, type Exported, oneLine } from './text';

const MINUTE_MS = 60_000;
/** The periods, in minutes, that cron keeps evenly: they divide an hour or a day. */
const PERIOD_MINUTES = [1440, 720, 480, 360, 240, 180, 120, 60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1];
const PRESET_VARIABLES = ['HOME', 'LOGNAME', 'PATH', 'SHELL'];
/** Vixie cron and its descendants refuse or cut a longer command. */
const MAX_COMMAND_BYTES = 998;

export function exportCron({ config, node, args, searchPath, directory, variables }: SupervisorInvocation): Exported {
  const [placed] = placedEntriesOf(config.root);
  if (placed)
    throw new UsageError(`${placed.path} has a placement, and only a daemon can keep its lease; use "export systemd"`);
  const { interval } = config.settings;
  const minutes = PERIOD_MINUTES.find((period) => period * MINUTE_MS <= interval) ?? 1;
  const command = [
    ...(directory === undefined ? [] : ['cd', quoted(directory), '&&']),
    `PATH=${quoted(searchPath)}`,
    ...[node, ...args, 'single'].map(quoted),
  ].join(' ');
  if (Buffer.byteLength(command) > MAX_COMMAND_BYTES)
    throw new UsageError(`cron takes commands of up to ${MAX_COMMAND_BYTES} bytes; use shorter paths`);

  const [wanted, kept] = [interval, minutes * MINUTE_MS].map(formatDuration);
  const needed = variables.filter((name) => !PRESET_VARIABLES.includes(name));
  const warnings: string[] = [];
  if (interval !== minutes * MINUTE_MS)
    warnings.push(`cron cannot keep an interval of ${wanted}, so a cycle takes ${kept}`);
  if (needed.length > 0)
    warnings.push(`the config needs ${needed.join(', ')}: set each in the crontab, above these lines`);
  const lines = [
    ...['simplevisor-ts: add these lines with "crontab -e"', ...warnings].map(comment),
    ...(minutes > 1 ? [`@reboot ${command}`] : []),
    `${scheduleOf(minutes)} ${command}`,
  ];
  return { text: lines.join('\n'), warnings };
}

function scheduleOf(minutes: number): string {
  const every = (step: number): string => (step === 1 ? '*' : `*/${step}`);
  if (minutes < 60) return `${every(minutes)} * * * *`;
  return `0 ${minutes < 1440 ? every(minutes / 60) : 0} * * *`;
}

/**
 * Quotes for cron and then the shell (crontab(5)). Crons differ in which backslashes they remove, so a `\%` stands
 * outside the quotes, where the shell would drop it too, and any other backslash is followed by a quote.
 */
function quoted(word: string): string {
  if (/\p{Cc}/u.test(word))
    throw new UsageError(`a crontab cannot hold the control character in "${oneLine(word)}"; use another name`);
  if (/^[\w./:,+@-]+$/.test(word)) return word;
  return `'${word.replace(/['%\\]/g, (character) => (character === '\\' ? "\\''" : `'\\${character}'`))}'`;
}
