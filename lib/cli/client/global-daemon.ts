import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import type { OperationResult } from '../../runtime/operations';
import { codeOf } from '../../util/errors';
import { commonArguments } from '../args/options';
import { withProgress } from '../render/progress';
import type { Target } from '../target';
import { askIfDaemon } from './dispatch';
import { daemonWaits } from './waits';

/** Sees to it that a daemon runs, and answers for the node at `path` once start-up is over. */
export async function startDaemonFor(target: Target, path: string): Promise<OperationResult> {
  const { code, complaints } = await withProgress(runStart(target), () => daemonWaits(target.locator, path));
  // The lock admits one daemon. If that is another command's, a cycle is what waits for its start-up.
  if (code !== 0) await askIfDaemon(target, { command: 'cycle', keepsUntold: true });
  try {
    const asked = await askIfDaemon(target, { command: 'check', path });
    if (!asked) return { notes: [], problems: [...complaints, `${path} is added, but no daemon supervises it`] };
    return { notes: [], problems: asked.reply.ok ? [] : asked.reply.lines };
  } catch (error) {
    // A temporary node is forgotten once it has finished.
    if (codeOf(error) === 'no_such_node') return { notes: [], problems: [] };
    throw error;
  }
}

async function runStart({ flags }: Target): Promise<{ code: unknown; complaints: string[] }> {
  const args = [...process.execArgv, process.argv[1] ?? '', 'start', '--daemon', ...commonArguments(flags)];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, 'close') as Promise<unknown[]>]);
  return { code, complaints: stderr.split('\n').filter(Boolean) };
}
