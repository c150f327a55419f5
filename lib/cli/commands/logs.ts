import { statSync } from 'node:fs';
import { isatty } from 'node:tty';
import { isParent } from '../../model/spec-tree';
import { type LogLine, type LogQuery, readLogBatches, textOf } from '../../output';
import { isFiltering } from '../../output/read/log-query';
import { findNode } from '../../query/find-node';
import { defaultLines, lineJson, logsUnder, type ServiceLog, sourcesByPath } from '../../query/logs';
import { attempt } from '../../util/attempt';
import { messageOf, UsageError } from '../../util/errors';
import { escapeControls, localIsoTime } from '../../util/format';
import { parseTimeRange } from '../../util/time-range';
import type { Flags } from '../args/options';
import { complain, paint, printRaw } from '../render/terminal';
import { Target } from '../target';

export async function logs(flags: Flags, path?: string): Promise<number> {
  const query = queryOf(flags);
  const target = await Target.find(flags);
  const { root, settings } = await target.configOrFormer();
  const node = findNode(root, path);
  const folder = target.locator.logs(settings.logdir);
  const found = logsUnder(node, flags.stderr ? 'stderr' : 'stdout', folder);
  if (isFiltering(query) && !flags.stderr) complain(leftOutNote(logsUnder(node, 'stderr', folder), found, query));
  if (found.length === 0) {
    complain([`no output of ${node.path} goes to a file of ours`]);
    return 1;
  }
  const labelled = found.map((log) => ({ ...log, label: log.path.slice(node.path.length + 1) }));
  const sources = flags.json ? sourcesByPath(found) : labelled;
  const format = flags.json ? lineJson : textFormat(flags, labelled, isParent(node));
  let mayWarn = (query.since ?? query.until) !== undefined;
  for await (const lines of readLogBatches(sources, { ...query, timesDirectory: target.locator.find().times })) {
    if (mayWarn && lines.some(({ time }) => time === undefined)) {
      complain(['some lines have no known time; they are shown because they may lie in the range']);
      mayWarn = false;
    }
    await printRaw(lines.map((line) => format(line)));
  }
  return 0;
}

/** A traceback goes to stderr, so a search that skips such a file in silence would seem to say that there was none. */
function leftOutNote(errorLogs: readonly ServiceLog[], searched: readonly ServiceLog[], query: LogQuery): string[] {
  const files = new Set(searched.map(({ file }) => file));
  const mayHaveLines = (file: string): boolean => {
    const stats = attempt(() => statSync(file));
    return stats !== undefined && stats.size > 0 && stats.mtimeMs >= (query.since ?? -Infinity);
  };
  const [first, ...others] = errorLogs.filter(({ file }) => !files.has(file) && mayHaveLines(file));
  if (!first) return [];
  const whose = others.length > 0 ? `${first.path} and ${others.length} more` : first.path;
  return [`the stderr of ${whose} has a file of its own, which is not searched; add --stderr for that`];
}

function queryOf(flags: Flags): LogQuery {
  const wanted = { ...parseTimeRange(flags, Date.now(), '--'), follow: flags.follow === true };
  const pattern = flags.grep === undefined ? undefined : patternOf(flags.grep);
  const lines = flags.lines ?? defaultLines(wanted, pattern !== undefined);
  return { ...wanted, lines, matches: pattern && ((text) => pattern.test(text)) };
}

/** `(?i)` at its start means any letter case, as in many other dialects. */
function patternOf(text: string): RegExp {
  const source = text.replace(/^\(\?i\)/, '');
  try {
    return new RegExp(source, source === text ? '' : 'i');
  } catch (error) {
    const reason = messageOf(error).split(': ').at(-1)?.toLowerCase();
    throw new UsageError(
      `--grep "${text}" is not a regular expression: ${reason}; put a \\ before ( [ * + or ? to find it`,
    );
  }
}

function textFormat(
  { timestamps }: Flags,
  sources: readonly (ServiceLog & { label: string })[],
  hasLabels: boolean,
): (line: LogLine) => string {
  const safe = isatty(1) ? escapeControls : (text: string): string => text;
  const labelOf = ({ label }: LogLine): string => (hasLabels ? `${paint(`${label} |`, 'cyan')} ` : '');
  if (!timestamps) return (line) => labelOf(line) + safe(line.line);
  // A time in the user's own format cannot be cut from the line, so it stands in for ours.
  const ownFormat = new Set(sources.filter(({ hasOwnTimeFormat }) => hasOwnTimeFormat).map(({ label }) => label));
  const timeOf = timeColumn();
  return (line) => (ownFormat.has(line.label) ? '' : timeOf(line.time)) + labelOf(line) + safe(textOf(line));
}

/** It remembers the last time, which many lines in a row have. */
function timeColumn(): (time?: number) => string {
  const unknown = '-'.padEnd(localIsoTime(Date.now()).length);
  let last: { time?: number; text: string } | undefined;
  return (time) => {
    if (!last || last.time !== time) {
      last = { time, text: `${paint(time === undefined ? unknown : localIsoTime(time), 'dim')} ` };
    }
    return last.text;
  };
}
