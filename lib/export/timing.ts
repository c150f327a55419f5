import { DEFAULT_PRIORITY } from '../model/defaults';
import type { NodeSpec, ParentSpec, ScriptSpec } from '../model/spec';
import { isParent, servicesOf } from '../model/spec-tree';
import { KILL_TIMEOUT_MS } from '../services/command/terminate';
import { memoize } from '../util/memoize';

// How long a tree may take when every timeout runs out, in whole seconds. Whoever runs us must wait that long.

/** The time for our own work: loading, or flushing the logs and the store. */
const MARGIN_MS = 10_000;
/** A rough cost of one launch on a busy machine. */
const SPAWN_COST_MS = 100;

export function secondsToStop(root: NodeSpec): number {
  return withMargin(stopTime(root));
}

export function secondsToStart(root: NodeSpec): number {
  return withMargin(startTime(root) + servicesOf(root).length * SPAWN_COST_MS);
}

/** The time for one `check`, which runs every status command and health probe. */
export function secondsToCheck(root: NodeSpec): number {
  const waits = servicesOf(root).map((one) => (one.kind === 'script' ? one.scripts.timeout : one.health?.timeout));
  return withMargin(Math.max(...waits.map((wait) => wait ?? 0), 0));
}

function stopTime(node: NodeSpec): number {
  if (node.kind === 'script') return scriptTime(node) + KILL_TIMEOUT_MS;
  if (isParent(node)) return inOrder(node, node.children, stopTime);
  const { signals, scope, request, message, timeout } = node.stop;
  const drains = node.kind === 'command' && node.program.nodeCluster;
  // The leader has its round of signals before the rest of its group has theirs.
  const waits = signals.length * (scope === 'leader' ? 2 : 1) + [drains, request, message].filter(Boolean).length;
  return waits * timeout + KILL_TIMEOUT_MS;
}

function startTime(node: NodeSpec): number {
  if (node.kind === 'script') return scriptTime(node);
  if (!isParent(node)) return node.startGrace + (node.ready?.timeout ?? 0);
  // Under any strategy, only commands start side by side.
  const commands = node.children.filter(({ kind }) => kind === 'command');
  const others = node.children.filter(({ kind }) => kind !== 'command');
  return inOrder(node, commands, startTime) + sum(others.map(startTime));
}

/** The timeout applies three times: to the status, the command itself, and the wait for the status to change. */
function scriptTime({ scripts }: ScriptSpec): number {
  return 3 * scripts.timeout;
}

function inOrder(parent: ParentSpec, children: readonly NodeSpec[], timeOf: (node: NodeSpec) => number): number {
  if (parent.strategy !== 'one_for_one' || parent.kind === 'watch') return sum(children.map(timeOf));
  const levels = new Map<number, Map<string, NodeSpec>>();
  for (const child of children) {
    const priority = child.priority ?? DEFAULT_PRIORITY;
    levels.set(priority, (levels.get(priority) ?? new Map<string, NodeSpec>()).set(child.name, child));
  }
  return sum([...levels.values()].map((level) => longestChain(level, timeOf)));
}

function longestChain(siblings: ReadonlyMap<string, NodeSpec>, timeOf: (node: NodeSpec) => number): number {
  const known = new Map<string, number>();
  const chainFrom = (name: string): number => {
    const node = siblings.get(name);
    return memoize(known, name, () => (node ? timeOf(node) + Math.max(0, ...node.dependsOn.map(chainFrom)) : 0));
  };
  return Math.max(...[...siblings.keys()].map(chainFrom));
}

const sum = (times: readonly number[]): number => times.reduce((total, time) => total + time, 0);
const withMargin = (time: number): number => Math.ceil((time + MARGIN_MS) / 1000);
