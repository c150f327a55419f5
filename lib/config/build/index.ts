import { DEFAULT_PRIORITY, DEFAULT_SUPERVISOR } from '../../model/defaults';
import type { Expected, NodeSpec } from '../../model/spec';
import { isParent } from '../../model/spec-tree';
import { recordPositions } from '../check/origins';
import { placementKeys } from '../schema/cluster';
import type { NativeEntry, NativeSupervisor, NativeWatch } from '../schema/native';
import { supervisorKeys } from '../schema/supervisor';
import { watchKeys } from '../schema/watch';
import { buildCommand } from './command';
import { defined, fieldsOf } from './fields';
import { buildScript } from './script';
import { buildPipeline } from './watch';

/**
 * Turns a checked entry into its spec. `imposed` is the `expected` of the outermost supervisor that has one.
 * `defaultPriority` is set when a sibling has a priority.
 */
export function buildNode(entry: NativeEntry, parent?: string, imposed?: Expected, defaultPriority?: number): NodeSpec {
  const path = parent === undefined ? entry.name : `${parent}/${entry.name}`;
  const placement = 'placement' in entry && entry.placement ? fieldsOf(placementKeys, entry.placement) : undefined;
  const position = defined({ path, priority: entry.priority ?? defaultPriority, placement });

  if ('children' in entry) {
    const { children, expected, ...rest }: Omit<NativeSupervisor, 'placement'> = entry;
    const below = imposed ?? (expected === 'none' ? undefined : expected);
    const priority = children.some((child) => child.priority !== undefined) ? DEFAULT_PRIORITY : undefined;
    const fields = fieldsOf(supervisorKeys, rest);
    const neverGivesUp = fields.isolates && fields.adjustments === Infinity;
    return {
      kind: 'supervisor',
      ...fields,
      ...position,
      children: children
        .map((child) => buildNode(child, path, below, priority))
        .map(neverGivesUp ? waitingForWindow : (child) => child),
    };
  }
  if ('steps' in entry) {
    const { steps, expected, ...rest }: Omit<NativeWatch, 'placement'> = entry;
    const { watch, ...fields } = fieldsOf(watchKeys, rest);
    return {
      ...DEFAULT_SUPERVISOR,
      kind: 'watch',
      ...fields,
      ...position,
      watch: { dir: entry.dir, ...watch },
      ...buildPipeline(steps, path, imposed ?? expected),
    };
  }
  const ofService = defined({ ...position, expected: imposed });
  return recordPositions('command' in entry ? buildCommand(entry, ofService) : buildScript(entry, ofService), entry);
}

/** To restart a supervisor that has given up, and do so without limit, would make its own budget count for nothing. */
function waitingForWindow(node: NodeSpec): NodeSpec {
  return isParent(node) ? { ...node, waitsForWindow: true } : node;
}
