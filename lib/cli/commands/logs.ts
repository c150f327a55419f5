import { isParent } from '../../model/spec-tree';
import { isatty } from 'node:tty';
import { readLogs } from '../../output';
import { findNode } from '../../query/find-node';
import { logsUnder } from '../../query/logs';
import { escapeControls } from '../../util/format';
import type { Flags } from '../args/options';
import { complain, paint, printRaw } from '../render/terminal';
import { Target } from '../target';

const DEFAULT_LINES = 10;

export async function logs(flags: Flags, path?: string): Promise<number> {
  const target = await Target.find(flags);
  const { root, settings } = await target.configOrFormer();
  const node = findNode(root, path);
  const folder = target.locator.logs(settings.logdir);
  const sources = logsUnder(node, flags.stderr ? 'stderr' : 'stdout', folder).map(({ path, file }) => ({
    label: path.slice(node.path.length + 1),
    file,
  }));
  if (sources.length === 0) {
    complain([`no output of ${node.path} goes to a file of ours`]);
    return 1;
  }
  const safe = isatty(1) ? escapeControls : (line: string): string => line;
  const { lines = DEFAULT_LINES, follow = false } = flags;
  for await (const { label, line } of readLogs(sources, { lines, follow })) {
    await printRaw([isParent(node) ? `${paint(`${label} |`, 'cyan')} ${safe(line)}` : safe(line)]);
  }
  return 0;
}
