import { budgetOf } from '../model/budget';
import { describeEvent } from '../model/event-text';
import type { NodeState } from '../model/node-state';
import type { NodeSpec } from '../model/spec';
import { nodesOf } from '../model/spec-tree';
import type { Simulation } from './simulation';

/** As `simulate --json` prints it. */
export function simulationJson(result: Simulation, spent: Record<string, number>): object {
  const events = result.events.map((event) => ({ ...event, time: event.time / 1000, message: describeEvent(event) }));
  return { ...result, events, already_spent: spent };
}

/** The adjustments that the real supervisors have used, which a simulation leaves out. Under `isolate`, by child. */
export function adjustmentsUsed(
  root: NodeSpec,
  states: ReadonlyMap<string, NodeState>,
  now: number,
): Record<string, number> {
  return Object.fromEntries(
    nodesOf(root).flatMap((node) => {
      const nodeState = states.get(node.path);
      if (node.kind !== 'supervisor' || !nodeState) return [];
      const windows = node.isolates
        ? (nodeState.childWindows ?? []).map((window) => [`${node.path}/${window.name}`, window] as const)
        : [[node.path, nodeState] as const];
      return windows
        .map(([path, window]) => [path, budgetOf(node, window, now).used] as const)
        .filter(([, used]) => used > 0);
    }),
  );
}
