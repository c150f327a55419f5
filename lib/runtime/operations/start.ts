import { describeCause } from '../../model/event-text';
import { isHeld, runsElsewhere } from '../../model/intent';
import type { StartAction } from '../../model/node';
import { describeRefusal, type RefusalCode } from '../../model/refusal';
import type { NodeSpec } from '../../model/spec';
import { isParent, isWithin, parentOf, servicesOf } from '../../model/spec-tree';
import { obstaclesToRestart } from '../../query/obstacles';
import { describeState, problemsUnder } from '../../query/problems';
import type { TreeSnapshot } from '../../query/snapshot';
import { quoteOutput } from '../../query/why/explain';
import type { LiveTree } from '../live-tree';
import type { Runtime } from '../runtime';
import { awaitJobs } from './await-jobs';
import { INTERRUPTED, locate, type OperationResult, operatorCause, refused } from './result';

export const CURE = 'mend that, or go ahead with --force';
export const USE_FORCE = `nothing has changed; ${CURE}`;

export async function startNode(
  runtime: Runtime,
  path: string,
  action: 'start' | 'restart',
  force = false,
): Promise<OperationResult> {
  const node = await locate(runtime, path);
  return refusalToStart(runtime, node, action === 'restart' && !force) ?? bringUp(runtime, node, action);
}

/** With `spareRunning`, it also refuses to stop what runs for a start that is known to fail. */
export function refusalToStart(runtime: Runtime, node: NodeSpec, spareRunning: boolean): OperationResult | undefined {
  if ('disabled' in node && node.disabled !== undefined) return cannotStart(node, 'disabled', `: ${node.disabled}`);
  if (runtime.stopped) return cannotStart(node, 'tree_stopping');
  // What was started under a supervisor that has yet to start would run with nobody to restart it.
  const awaited = awaitedAbove(node.path, runtime.tree);
  if (awaited !== undefined) return cannotStart(node, 'supervisor_waiting', ` for ${awaited}`);
  if (!spareRunning) return undefined;
  runtime.tree.resume();
  const obstacles = obstaclesToRestart(node, runtime.snapshot());
  return obstacles.length > 0 ? refused('cannot_start', ...obstacles, USE_FORCE) : undefined;
}

export async function bringUp(runtime: Runtime, node: NodeSpec, action: StartAction): Promise<OperationResult> {
  const cause = operatorCause(action === 'rolling_restart' ? 'restart --rolling' : action, node);
  // A script that could not be stopped is found running again, and would pass for restarted.
  const notStopped = new Map<string, string>();
  const lastOutput: string[] = [];
  const listening = runtime.events$.subscribe(({ type, path, cause: why, output }) => {
    if (type === 'not_replaced' && isWithin(path, node.path)) lastOutput.push(...quoteOutput(path, output));
    if (why.kind === 'stop_failed' && isWithin(path, node.path)) notStopped.set(path, describeCause(why));
  });
  const request$ = runtime.request(node.path, action, cause);
  const work = await runtime.awaitSnapshot(request$).finally(() => listening.unsubscribe());
  if (work.result) return cannotStart(node, work.result);
  const { snapshot, isInterrupted, failedTry } = await awaitJobs(runtime, node, work);
  if (isInterrupted) return INTERRUPTED;

  const { notes, problems } = resultOfStart(node, snapshot);
  const result = { notes, problems: [...problems, ...lastOutput] };
  const stillUp = [...notStopped].filter(([path]) => action !== 'start' && snapshot.stateOf(path).state === 'running');
  const unseen = [...stillUp.map(([, line]) => line), ...(failedTry ? [failedTry] : [])];
  return unseen.length > 0 ? { notes: [], problems: [...unseen, ...result.problems] } : result;
}

export function resultOfStart(node: NodeSpec, snapshot: TreeSnapshot): OperationResult {
  const line = describeState(node, snapshot);
  const { state, intent } = snapshot.stateOf(node.path);
  const found = problemsUnder(node, snapshot);
  const problems = found.length > 0 ? found : notReplacedUnder(node, snapshot);
  if (problems.length > 0) return { notes: [], problems };
  if (runsElsewhere(intent)) return { notes: [describeCause(intent.cause)], problems };
  if (isParent(node))
    return state === 'stopped' || state === 'stopping' ? { notes: [], problems: [line] } : { notes: [line], problems };
  if (state !== 'running' && state !== 'exited') return { notes: [], problems: [line] };
  return {
    notes: [node.expected === 'stopped' ? `${line}, but is expected stopped: the next cycle stops it` : line],
    problems,
  };
}

/** The request for a start has cleared any earlier failure, so these are its own. */
function notReplacedUnder(node: NodeSpec, snapshot: TreeSnapshot): string[] {
  return servicesOf(node).flatMap(({ path }) => {
    const { notReplaced } = snapshot.stateOf(path);
    return notReplaced ? `${path} is left running as it was, since its new process failed: ${notReplaced.reason}` : [];
  });
}

function awaitedAbove(path: string, tree: LiveTree): string | undefined {
  const above = parentOf(path);
  if (above === '') return undefined;
  const wait = tree.stateOf(parentOf(above)).waits?.find(([waiting]) => waiting === above);
  return wait && !isHeld(tree.stateOf(above).intent) ? wait[1] : awaitedAbove(above, tree);
}

export function cannotStart({ path }: NodeSpec, code: RefusalCode, detail = ''): OperationResult {
  return refused(code, `cannot start ${path}: ${describeRefusal(code)}${detail}`);
}
