import { describeCause } from '../model/event-text';
import type { State } from '../model/events';
import { shownPid } from '../model/node-state';
import { servicesOf } from '../model/spec-tree';
import type { NodeSpec, SupervisorSpec } from '../model/spec';
import type { Step, StepResult } from '../model/watch';
import type { TreeSnapshot } from './snapshot';

// How a watch looks to users: as one leaf, though it is a supervisor within.

export interface StepStatus {
  readonly name: string;
  /** In the latest run. A step that the run has not reached is `waiting`, or `skipped` once it is over. */
  readonly result: StepResult['result'] | 'waiting' | 'disabled';
  readonly code: number | null;
  /** In ISO 8601. */
  readonly started: string | null;
  /** Seconds. A daemon step is over when it is ready. */
  readonly duration: number | null;
  /** For a daemon step, whose process may be that of an earlier run. */
  readonly daemon?: { readonly state: State; readonly pid: number | null; readonly restarts: number };
}

export type WatchSpec = SupervisorSpec & { readonly steps: readonly Step[] };

export function isWatch(node: NodeSpec): node is WatchSpec {
  return node.kind === 'supervisor' && node.steps !== undefined;
}

/** Every node, parents first, but for the steps of watches. */
export function shownNodesOf(node: NodeSpec): NodeSpec[] {
  return node.kind === 'supervisor' && !node.steps ? [node, ...node.children.flatMap(shownNodesOf)] : [node];
}

export function stepsOf({ path, steps, children }: WatchSpec, view: TreeSnapshot): StepStatus[] {
  const { progress } = view.stateOf(path);
  const unreached = progress && (progress.failure || progress.at === undefined) ? 'skipped' : 'waiting';
  return steps.map(({ name, daemon }) => {
    const isEnabled = children.some((child) => child.name === name);
    const reached = isEnabled ? progress?.results.find((result) => result.name === name) : undefined;
    const memory = view.stateOf(`${path}/${name}`);
    const { state, restarts } = memory;
    return {
      name,
      result: reached?.result ?? (isEnabled ? unreached : 'disabled'),
      code: reached?.code ?? null,
      started: reached ? new Date(reached.began).toISOString() : null,
      duration: reached ? Math.max(0, (reached.ended ?? view.host.clock.wall()) - reached.began) / 1000 : null,
      ...(daemon && isEnabled && { daemon: { state, pid: shownPid(state, memory), restarts } }),
    };
  });
}

/** One whose run has failed still runs for as long as a daemon of an earlier run does. */
export function stateOfWatch(watch: WatchSpec, view: TreeSnapshot): State {
  const { state, progress } = view.stateOf(watch.path);
  if (state !== 'running' && state !== 'starting') return state;
  const isServing = servicesOf(watch).some(
    (child) => view.shouldRun(child) && view.stateOf(child.path).state === 'running',
  );
  if (isServing) return progress?.failure ? 'running' : state;
  if (progress?.failure) return 'failed';
  // With no daemon of ours, nothing is watching.
  return view.supervised ? state : 'stopped';
}

/** Why its latest run failed, unless it has been stopped since. */
export function failureOf({ path }: WatchSpec, view: TreeSnapshot): string | undefined {
  const { state, progress } = view.stateOf(path);
  const failure = state === 'running' || state === 'starting' ? progress?.failure : undefined;
  return failure && describeCause('fault' in failure ? failure.fault : failure);
}

/** Whether the config wants it to run at all. */
export function isExpected({ children }: WatchSpec): boolean {
  return children.some((child) => child.kind === 'command' && child.expected === 'running');
}
