import { DEFAULT_COMMAND, DEFAULT_PRIORITY, DEFAULT_SUPERVISOR } from '../../model/defaults';
import type { Expected, NodeSpec, Window } from '../../model/spec';
import type { NativeEntry, NativeSupervisor, NativeWatch } from '../schema/native';
import { buildCommand } from './command';
import { bound, defined, milliseconds } from './convert';
import { placedLike } from './source-positions';
import { buildScript } from './script';
import { buildPipeline } from './watch';

/** `imposed` is the `expected` of the outermost supervisor that has one, and `level` the default priority. */
export function buildNode(entry: NativeEntry, parent?: string, imposed?: Expected, level?: number): NodeSpec {
  const path = parent === undefined ? entry.name : `${parent}/${entry.name}`;
  const placed = defined({
    name: entry.name,
    path,
    dependsOn: entry.depends_on ?? DEFAULT_COMMAND.dependsOn,
    priority: entry.priority ?? level,
  });
  const expected = imposed ?? (entry.expected === 'none' ? undefined : entry.expected);

  if ('children' in entry) {
    const unranked = entry.children.some((child) => child.priority !== undefined) ? DEFAULT_PRIORITY : undefined;
    return {
      kind: 'supervisor',
      ...placed,
      strategy: entry.strategy ?? DEFAULT_SUPERVISOR.strategy,
      ...buildBudget(entry),
      ...(entry.await_levels && { awaitsLevels: true }),
      children: entry.children.map((child) => buildNode(child, path, expected, unranked)),
    };
  }
  if ('steps' in entry) {
    return {
      ...DEFAULT_SUPERVISOR,
      ...placed,
      ...buildBudget(entry),
      ...buildPipeline(entry, path, expected ?? DEFAULT_COMMAND.expected),
    };
  }
  const placement = defined({ ...placed, expected: expected ?? DEFAULT_COMMAND.expected, notify: entry.notify });
  const service = 'command' in entry ? buildCommand(entry, placement) : buildScript(entry, placement);
  return placedLike(service, entry);
}

function buildBudget({ window, adjustments }: NativeSupervisor | NativeWatch): { window: Window; adjustments: number } {
  return { window: buildWindow(window), adjustments: bound(adjustments) ?? DEFAULT_SUPERVISOR.adjustments };
}

function buildWindow(window: NativeSupervisor['window']): Window {
  if (window === undefined) return DEFAULT_SUPERVISOR.window;
  return typeof window === 'number' ? { cycles: window } : { period: milliseconds(parseFloat(window), 0) };
}
