import { budgetOf } from '../model/budget';
import { describeWindow } from '../model/event-text';
import type { State } from '../model/events';
import { shownPid } from '../model/node-state';
import { servicesOf } from '../model/spec-tree';
import type { NodeSpec, Strategy } from '../model/spec';
import { findNode } from './find-node';
import type { MonitorAnswer, TreeSnapshot } from './snapshot';
import { failureOf, isWatch, shownNodesOf, stateOfWatch, stepsOf, type StepStatus } from './pipeline-status';

export interface Status {
  readonly daemon: { readonly pid: number } | null;
  /** Parents first. */
  readonly nodes: readonly NodeStatus[];
}

export interface NodeStatus {
  readonly path: string;
  readonly type: 'supervisor' | 'service' | 'watch';
  readonly state: State;
  /** Null for a supervisor, a script service, and a command that is not running. A watch has its last daemon's. */
  readonly pid: number | null;
  readonly restarts: number;
  /** When the state began, in ISO 8601. */
  readonly since: string | null;
  /** Seconds, while it is running. */
  readonly uptime: number | null;
  /** An operator stopped it. */
  readonly held: boolean;
  readonly reason: string | null;
  readonly strategy?: Strategy;
  readonly budget?: { readonly used: number; readonly allowed: number | 'unlimited'; readonly window: string };
  readonly steps?: readonly StepStatus[];
  /** Output that could not be written anywhere. */
  readonly lost_bytes?: number;
  readonly monitor?: MonitorAnswer;
}

/** A hung status script must not hang `status`. */
const PATIENCE = 2000;
const IN_MOTION: readonly State[] = ['starting', 'stopping', 'backoff'];

export async function statusOf(
  view: TreeSnapshot,
  path: string | undefined,
  lostBytes?: (path: string) => number,
): Promise<NodeStatus[]> {
  const target = findNode(view.root, path);
  // A daemon knows its tree, but asked about one init script it looks again, as the exit code hangs on it.
  if (!view.supervised || (path !== undefined && target.kind === 'script')) await view.refresh(target, PATIENCE);
  const { clock } = view.host;
  return shownNodesOf(target).map((node) => {
    const memory = view.stateOf(node.path);
    const state = stateOf(node, view);
    const since = state === memory.state ? memory.since : undefined;
    const common = {
      path: node.path,
      type: node.kind === 'supervisor' ? 'supervisor' : 'service',
      state,
      pid: shownPid(state, memory),
      restarts: memory.restarts,
      since: since === undefined ? null : new Date(since).toISOString(),
      uptime:
        state === 'running' && since !== undefined ? Math.max(0, Math.floor((clock.wall() - since) / 1000)) : null,
      held: memory.held === true,
      reason: state === 'running' ? null : (view.reasonOf(node) ?? null),
    } as const;
    const monitor = view.monitors?.get(node.path);
    if (node.kind !== 'supervisor')
      return { ...common, lost_bytes: lostBytes?.(node.path), ...(monitor && { monitor }) };
    const { used, allowed, window } = budgetOf(node, memory, clock.now());
    const budget = { used, allowed, window: describeWindow(window) };
    if (!isWatch(node)) return { ...common, strategy: node.strategy, budget };
    const steps = stepsOf(node, view);
    const pid = steps.findLast(({ daemon }) => daemon)?.daemon?.pid ?? null;
    const failure = failureOf(node, view);
    const reason = failure === undefined ? common.reason : `its last run failed: ${failure}`;
    return { ...common, type: 'watch', pid, reason, budget, steps };
  });
}

/**
 * With no daemon a supervisor is no process, and runs only in so far as something under it does. So it is with one whose
 * start-up will never be over, since a child has failed.
 */
function stateOf(node: NodeSpec, view: TreeSnapshot): State {
  if (isWatch(node)) return stateOfWatch(node, view);
  const { state } = view.stateOf(node.path);
  if (node.kind !== 'supervisor' || state === 'failed' || state === 'exited') return state;
  if (view.supervised && state !== 'starting') return state;
  const below = servicesOf(node).map(({ path }) => view.stateOf(path).state);
  const isStuck = below.includes('failed') && !below.some((each) => IN_MOTION.includes(each));
  if (view.supervised && !isStuck) return state;
  return below.includes('running') ? 'running' : 'stopped';
}
