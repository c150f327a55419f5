import { type Cause, STOP_FOR_CORE } from '../../model/events';
import { describeRefusal } from '../../model/refusal';
import type { NodeSpec } from '../../model/spec';
import { servicesOf } from '../../model/spec-tree';
import { findNode } from '../../query/find-node';
import { survivorsUnder } from '../../query/problems';
import type { Runtime, WorkResult } from '../runtime';
import { INTERRUPTED, locate, type OperationResult, operatorCause, refused } from './result';

export async function stopAll(runtime: Runtime, cause: Cause): Promise<OperationResult> {
  return resultOf(runtime.tree.root, await runtime.stop(cause));
}

export async function stopChildren(runtime: Runtime): Promise<OperationResult> {
  await runtime.reconcile();
  const { tree } = runtime;
  return resultOf(tree.root, await runtime.awaitSnapshot(tree.stop({ kind: 'operator', action: 'stop_children' })));
}

export async function stopNode(runtime: Runtime, path: string, action = 'stop'): Promise<OperationResult> {
  const node = await locate(runtime, path);
  const stopped$ = runtime.request(node.path, 'stop', operatorCause(action, node));
  // Another service that is slow to get ready must not hold up a stop. The next cycle goes on waiting for it.
  const work = await runtime.awaitSnapshot(stopped$, 'settling');
  if (work.result) return refused(work.result, `cannot stop ${node.path}: ${describeRefusal(work.result)}`);
  return resultOf(node, work, `${node.path} is stopped`);
}

export async function stopForCore(runtime: Runtime, path: string): Promise<OperationResult> {
  const node = findNode(runtime.config.root, path);
  if (servicesOf(node).some((service) => service.kind === 'command' && service.program.core))
    return stopNode(runtime, path, STOP_FOR_CORE);
  const cure = 'set limits.core (coredump in a Ramona file) and reload';
  return refused('no_core_limit', `${node.path} may not dump core, so it is left as it is; ${cure}`);
}

function resultOf(node: NodeSpec, { snapshot, isInterrupted }: WorkResult, ...notes: string[]): OperationResult {
  if (isInterrupted) return INTERRUPTED;
  const problems = survivorsUnder(node, snapshot);
  return { notes: problems.length > 0 ? [] : notes, problems };
}
