import * as v from 'valibot';
import { STARTUP } from '../../model/events';
import type { NodeState } from '../../model/node-state';

// The store that python-simplevisor writes: nodes under the MD5 of their names, each supervisor with its last cycles.

interface LegacyNode {
  readonly name: string;
  readonly cycles?: readonly (readonly [time: number, adjusted: unknown])[];
  readonly children?: Readonly<Record<string, LegacyNode>>;
}

const nodes: v.GenericSchema<Record<string, LegacyNode>> = v.record(
  v.string(),
  v.object({
    name: v.string(),
    cycles: v.optional(v.array(v.tuple([v.number(), v.unknown()]))),
    children: v.optional(v.lazy(() => nodes)),
  }),
);

const RUNNING: NodeState = {
  state: 'running',
  cause: STARTUP,
  restarts: 0,
  intent: { want: 'run', by: 'config', cause: STARTUP },
};

/** Returns nothing when `data` is not such a store. */
export function readLegacy(data: unknown): Map<string, NodeState> | undefined {
  if (Array.isArray(data) || !v.is(nodes, data)) return undefined;
  const states = new Map<string, NodeState>();
  const visit = ({ name, cycles = [], children = {} }: LegacyNode, prefix: string): void => {
    const adjustedAgo = cycles.flatMap(([, adjusted], index) => (adjusted ? [cycles.length - 1 - index] : []));
    states.set(prefix + name, { ...RUNNING, adjustedAgo });
    for (const child of Object.values(children)) visit(child, `${prefix}${name}/`);
  };
  for (const root of Object.values(data)) visit(root, '');
  return states;
}
