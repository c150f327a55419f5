import type { Cause } from '../../model/events';
import type { RefusalCode } from '../../model/refusal';
import type { NodeSpec } from '../../model/spec';
import { findNode } from '../../query/find-node';
import { obstaclesToReload } from '../../query/obstacles';
import type { Runtime } from '../runtime';

export interface OperationResult {
  /** What was done, a line each. */
  readonly notes: readonly string[];
  /** What is wrong. With none, it worked. */
  readonly problems: readonly string[];
  /** Present when the request was refused, and so changed nothing. */
  readonly refusal?: RefusalCode;
  /** Set when the tree has just stopped of its own accord. */
  readonly exitCode?: number;
  /** The tree is embedded in a library user's process, which does not exit with it. */
  readonly livesOn?: boolean;
}

export const INTERRUPTED: OperationResult = {
  notes: [],
  problems: ['the supervisor left before this was done; the next "start" or "single" finishes it'],
};

export function refused(refusal: RefusalCode, ...problems: string[]): OperationResult {
  return { notes: [], problems, refusal };
}

/** The node that an operator means, in a tree that is ready for their request. */
export async function locate(runtime: Runtime, path: string): Promise<NodeSpec> {
  // A mistyped path must change nothing, so it is refused before the config is applied.
  const { tree, config, role } = runtime;
  const node = findNode(role === 'daemon' && tree.configured === config.root ? tree.root : config.root, path);
  if (role === 'command' && tree.isStarted) refuseBadReplacement(runtime);
  await runtime.reconcile();
  return tree.isDetached ? node : findNode(tree.root, path);
}

/** With no daemon, a command first stops what has left the config. It must not do that where `reload` would refuse. */
function refuseBadReplacement(runtime: Runtime): void {
  const { config } = runtime;
  const changes = runtime.reconfigurer
    .changesFor(config)
    .filter(({ action }) => action === 'add' || action === 'remove');
  const obstacles = obstaclesToReload(changes, config.root, runtime.snapshot());
  const cure = 'the config would replace a running service, so nothing has changed; mend it, or run "reload --force"';
  if (obstacles.length > 0) throw new Error([...obstacles, cure].join('\n'));
}

export function operatorCause(action: string, { path }: Pick<NodeSpec, 'path'>): Cause {
  return { kind: 'operator', action, path };
}

/** For callers that report failure by an exception. */
export function throwIfFailed({ problems, refusal }: OperationResult): void {
  if (problems.length > 0) throw Object.assign(new Error(problems.join('\n')), refusal && { code: refusal });
}
