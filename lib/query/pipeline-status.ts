import { describeCause } from '../model/event-text';
import type { State } from '../model/events';
import { shownPid } from '../model/node-state';
import type { NodeSpec, WatchSpec } from '../model/spec';
import { servicesOf } from '../model/spec-tree';
import type { StepResult } from '../model/watch';
import type { TreeSnapshot } from './snapshot';

// Users see a watch as one leaf, although each of its steps is a node.

export interface StepStatus {
  readonly name: string;
  /** Its result in the latest run. A step not yet reached is `waiting`, or `skipped` once the run is over. */
  readonly result: StepResult['result'] | 'waiting' | 'disabled';
  readonly code: number | null;
  /** In ISO 8601. */
  readonly started: string | null;
  /** How many seconds the step took. For a daemon step, that is until it was ready. */
  readonly duration: number | null;
  /** For a daemon step, whose process may be that of an earlier run. */
  readonly daemon?: { readonly state: State; readonly pid: number | null; readonly restarts: number };
}

/** Every node except the steps of watches, parents first. */
export function shownNodesOf(node: NodeSpec): NodeSpec[] {
  return node.kind === 'supervisor' ? [node, ...node.children.flatMap(shownNodesOf)] : [node];
}

export function stepsOf({ path, steps, children }: WatchSpec, snapshot: TreeSnapshot): StepStatus[] {
  const { progress } = snapshot.stateOf(path);
  const unreached = progress && (progress.failure || progress.at === undefined) ? 'skipped' : 'waiting';
  return steps.map(({ name, daemon }) => {
    const isEnabled = children.some((child) => child.name === name);
    const reached = isEnabled ? progress?.results.find((result) => result.name === name) : undefined;
    const nodeState = snapshot.stateOf(`${path}/${name}`);
    const { state, restarts } = nodeState;
    return {
      name,
      result: reached?.result ?? (isEnabled ? unreached : 'disabled'),
      code: reached?.code ?? null,
      started: reached ? new Date(reached.began).toISOString() : null,
      duration: reached ? Math.max(0, (reached.ended ?? snapshot.host.clock.wall()) - reached.began) / 1000 : null,
      ...(daemon && isEnabled && { daemon: { state, pid: shownPid(state, nodeState), restarts } }),
    };
  });
}

/** A watch whose run failed still counts as running while a daemon step of an earlier run does. */
export function stateOfWatch(watch: WatchSpec, snapshot: TreeSnapshot): State {
  const { state, progress } = snapshot.stateOf(watch.path);
  if (state !== 'running' && state !== 'starting') return state;
  const isServing = servicesOf(watch).some(
    (child) => snapshot.shouldRun(child) && snapshot.stateOf(child.path).state === 'running',
  );
  if (isServing) return progress?.failure ? 'running' : state;
  if (progress?.failure) return 'failed';
  // Without a supervisor daemon, nothing is watching the files.
  return snapshot.supervised ? state : 'stopped';
}

/** Why its latest run failed, unless it has been stopped since. */
export function lastRunFailure({ path }: WatchSpec, snapshot: TreeSnapshot): string | undefined {
  const { state, progress } = snapshot.stateOf(path);
  const failure = state === 'running' || state === 'starting' ? progress?.failure : undefined;
  return failure && describeCause('fault' in failure ? failure.fault : failure);
}

/** Whether the config wants it to run at all. */
export function isExpected({ children }: WatchSpec): boolean {
  return children.some((child) => child.expected === 'running');
}
