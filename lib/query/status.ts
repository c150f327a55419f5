import { budgetOf } from '../model/budget';
import { describeWindow } from '../model/event-text';
import type { State } from '../model/events';
import { isHeldByOperator } from '../model/intent';
import { shownPid } from '../model/node-state';
import { describeAttempt, type RollingPhase } from '../model/rolling-reload';
import type { NodeSpec, ServiceSpec, Strategy } from '../model/spec';
import { isParent, servicesOf } from '../model/spec-tree';
import { findNode } from './find-node';
import { type JobStatus, jobStatusOf } from './job-status';
import { lastRunFailure, shownNodesOf, stateOfWatch, stepsOf, type StepStatus } from './pipeline-status';
import type { MonitorAnswer, TreeSnapshot } from './snapshot';

export interface Status {
  readonly daemon: { readonly pid: number } | null;
  /** Parents first. */
  readonly nodes: readonly NodeStatus[];
}

/** A daemon of an earlier release does not give the fields of `JobStatus`. */
export interface NodeStatus extends Partial<JobStatus> {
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
  readonly budget?: {
    readonly used: number;
    readonly allowed: number | 'unlimited';
    readonly window: string;
    /** Each child has the budget to itself, and `used` is that of the child that has used most. */
    readonly per_child?: true;
  };
  readonly steps?: readonly StepStatus[];
  /** Output that could not be written anywhere. */
  readonly lost_bytes?: number;
  /** What its present run has last sent as `STATUS=`. */
  readonly status_text?: string;
  readonly monitor?: MonitorAnswer;
  /** On the first node only, while the config in force is not the one in the file. */
  readonly rolling_reload?: { readonly phase: RollingPhase; readonly reason: string };
  /** These two are measured only on request, and only where a command runs. */
  readonly cpu_seconds?: number;
  readonly memory_bytes?: number;
}

/** A hung status script must not hang `status`. */
const STATUS_SCRIPT_TIMEOUT_MS = 2000;
const TRANSIENT_STATES: readonly State[] = ['starting', 'stopping', 'backoff'];

export async function statusOf(
  snapshot: TreeSnapshot,
  path: string | undefined,
  lostBytes?: (path: string) => number,
): Promise<NodeStatus[]> {
  const target = findNode(snapshot.root, path);
  // A daemon's states are current, but a script service that is named is checked again: the exit code depends on it.
  if (!snapshot.supervised || (path !== undefined && target.kind === 'script'))
    await snapshot.refresh(target, STATUS_SCRIPT_TIMEOUT_MS);
  const { reloadAttempt: attempt } = snapshot.extras;
  return shownNodesOf(target).map((node) => {
    const status = nodeStatusOf(node, snapshot, lostBytes);
    if (!attempt || node !== target) return status;
    return { ...status, rolling_reload: { phase: attempt.phase, reason: describeAttempt(attempt) } };
  });
}

export function nodeStatusOf(node: NodeSpec, snapshot: TreeSnapshot, lostBytes?: (path: string) => number): NodeStatus {
  const { clock } = snapshot.host;
  const nodeState = snapshot.stateOf(node.path);
  const state = stateOf(node, snapshot);
  const since = state === nodeState.state ? nodeState.since : undefined;
  const job = jobStatusOf(node, nodeState, clock.wall());
  const whileRunning = job.failure ? `its last run failed: ${job.failure}` : null;
  const common = {
    path: node.path,
    type: isParent(node) ? node.kind : 'service',
    state,
    pid: shownPid(state, nodeState),
    restarts: nodeState.restarts,
    since: since === undefined ? null : new Date(since).toISOString(),
    uptime: state === 'running' && since !== undefined ? Math.max(0, Math.floor((clock.wall() - since) / 1000)) : null,
    held: isHeldByOperator(nodeState.intent),
    reason: state === 'running' ? whileRunning : (snapshot.reasonOf(node) ?? null),
    ...job,
  } as const;
  const monitor = snapshot.extras.monitors?.get(node.path);
  if (!isParent(node)) {
    const text = common.pid === null ? undefined : statusTextOf(node, snapshot);
    return {
      ...common,
      lost_bytes: lostBytes?.(node.path),
      ...(text && { status_text: text }),
      ...(monitor && { monitor }),
    };
  }
  const { used, allowed, window } = budgetOf(node, nodeState, clock.now());
  const budget = {
    used,
    allowed,
    window: describeWindow(window),
    ...(node.isolates && { per_child: true as const }),
  };
  if (node.kind === 'supervisor') return { ...common, strategy: node.strategy, budget };
  const steps = stepsOf(node, snapshot);
  const pid = steps.findLast(({ daemon }) => daemon)?.daemon?.pid ?? null;
  const failure = lastRunFailure(node, snapshot);
  const reason = failure === undefined ? common.reason : `its last run failed: ${failure}`;
  return { ...common, pid, reason, budget, steps };
}

function statusTextOf(service: ServiceSpec, snapshot: TreeSnapshot): string | undefined {
  if (service.kind !== 'command' || !service.program.notifies) return undefined;
  const { path, program } = service;
  return snapshot.host.recover(path, snapshot.stateOf(path).process, program.user)?.notices?.read().status;
}

/**
 * Without a daemon, a supervisor counts as running only if a service under it runs. The same goes for a supervisor
 * whose start-up will never finish because a child has failed.
 */
function stateOf(node: NodeSpec, snapshot: TreeSnapshot): State {
  if (node.kind === 'watch') return stateOfWatch(node, snapshot);
  const { state } = snapshot.stateOf(node.path);
  if (node.kind !== 'supervisor' || state === 'failed' || state === 'exited') return state;
  if (snapshot.supervised && state !== 'starting') return state;
  const below = servicesOf(node).map(({ path }) => snapshot.stateOf(path).state);
  const isStuck = below.includes('failed') && !below.some((each) => TRANSIENT_STATES.includes(each));
  if (snapshot.supervised && !isStuck) return state;
  return below.includes('running') ? 'running' : 'stopped';
}
