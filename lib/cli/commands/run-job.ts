import { StringDecoder } from 'node:string_decoder';
import { setTimeout as delay } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { isAlive } from '../../host';
import type { Stream } from '../../model/output-spec';
import type { NodeSpec } from '../../model/spec';
import { isParent } from '../../model/spec-tree';
import { findNode } from '../../query/find-node';
import { followLog, ownLogOf } from '../../query/logs';
import type { JobResult } from '../../runtime/operations';
import { escapeControls } from '../../util/format';
import { dispatch } from '../client/dispatch';
import { complain, printBytes } from '../render/terminal';
import type { Target } from '../target';

const EXIT_POLL_MS = 50;

/** `start --wait` and `restart --wait`. Jobs run in turn, up to the first that fails, whose code is ours. */
export async function runJobs(target: Target, action: 'start' | 'restart', paths: readonly string[]): Promise<number> {
  let code = 0;
  for (const path of paths) {
    const result = await showingOutput(target, path, () => runToEnd(target, action, path));
    complain(result.problems);
    code = result.code ?? 1;
    if (result.problems.length > 0) break;
  }
  return code;
}

async function runToEnd(target: Target, action: 'start' | 'restart', path: string): Promise<JobResult> {
  let result = await dispatch(target, { command: 'run_job', path, action, force: target.flags.force });
  while (result.running) {
    const { process, timeLeft = Infinity } = result.running;
    const deadline = performance.now() + timeLeft;
    do await delay(EXIT_POLL_MS);
    while (isAlive(process) && performance.now() < deadline);
    result = await dispatch(target, { command: 'await_run', path, process });
  }
  return result;
}

/** It reads the job's logs, so that it makes no difference whether a daemon or the keeper writes them. */
async function showingOutput(target: Target, path: string, work: () => Promise<JobResult>): Promise<JobResult> {
  const { root, settings } = await target.configOrFormer();
  const node = findNode(root, path);
  const logs = logsOf(node, target.locator.logs(settings.logdir));
  const over = new AbortController();
  const copies = logs.map(([stream, file]) => copy(followLog(file, 0, over.signal), stream));
  try {
    const result = await work();
    if (logs.length === 0 && result.code !== undefined)
      complain([`no output of ${node.path} goes to a file of ours, so none is shown here`]);
    return result;
  } finally {
    over.abort();
    await Promise.all(copies);
  }
}

function logsOf(node: NodeSpec, folder: string): [Stream, string][] {
  const [stdout, stderr] = (['stdout', 'stderr'] as const).map((stream) =>
    isParent(node) ? undefined : ownLogOf(node, stream, folder),
  );
  const logs: [Stream, string][] = stdout === undefined ? [] : [['stdout', stdout]];
  return stderr === undefined || stderr === stdout ? logs : [...logs, ['stderr', stderr]];
}

async function copy(blocks: AsyncIterable<Buffer>, stream: Stream): Promise<void> {
  const decoder = isatty(stream === 'stdout' ? 1 : 2) ? new StringDecoder() : undefined;
  for await (const block of blocks)
    await printBytes(decoder ? decoder.write(block).split('\n').map(escapeControls).join('\n') : block, stream);
}
