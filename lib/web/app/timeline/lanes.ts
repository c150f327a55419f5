import type { EventType, State, TreeEvent } from '../../../model/events';
import { parentOf } from '../../../model/spec-tree';
import type { NodeStatus } from '../../../query/status';
import { type Cascade, pathsOf } from './cascades';

const MAX_LANES = 40;

const STATE_AFTER: Partial<Record<EventType, State>> = {
  starting: 'starting',
  started: 'running',
  adopted: 'running',
  stopping: 'stopping',
  stopped: 'stopped',
  died: 'failed',
  exited: 'exited',
  backoff: 'backoff',
  failed: 'failed',
  gave_up: 'failed',
};
/** These events show that the node was running before them. */
const WAS_RUNNING: readonly EventType[] = [
  'stopping',
  'died',
  'exited',
  'adjusted',
  'gave_up',
  'signalled',
  'replacing',
  'not_replaced',
  'reloaded',
  'followed',
];

interface Span {
  readonly state: State;
  readonly from: number;
  /** Infinity for the current span. */
  readonly to: number;
}

export interface Lane {
  readonly node: NodeStatus;
  readonly spans: readonly Span[];
}

/** Lanes are in the tree's order. A large tree gets them for `wanted`, then the latest cascades, then other events. */
export function lanesOf(
  nodes: readonly NodeStatus[],
  events: readonly TreeEvent[],
  cascades: readonly Cascade[],
  wanted: readonly string[],
): Lane[] {
  const own = new Map(nodes.map(({ path }): [string, TreeEvent[]] => [path, []]));
  const watches = new Set(nodes.flatMap(({ path, steps }) => (steps ? path : [])));
  for (const event of events) {
    const { type, path } = event;
    // A watch has no event for a new run, so the starts of its steps stand in.
    const isStepStart = (type === 'starting' || type === 'started') && watches.has(parentOf(path));
    own.get(isStepStart ? parentOf(path) : path)?.push(event);
  }
  const candidates = new Set([
    ...wanted,
    ...cascades.toReversed().flatMap(pathsOf),
    ...events.map(({ path }) => path).reverse(),
    ...own.keys(),
  ]);
  const chosen = new Set([...candidates].filter((path) => own.has(path)).slice(0, MAX_LANES));
  return nodes
    .filter(({ path }) => chosen.has(path))
    .map((node) => ({ node, spans: spansOf(node, own.get(node.path) ?? [], events[0]?.time ?? 0) }));
}

/** `horizon` is the time of the oldest event that we have, of any node. */
function spansOf({ state, since }: NodeStatus, events: readonly TreeEvent[], horizon: number): Span[] {
  const [first] = events;
  if (!first) return since === null ? [] : [{ state, from: Date.parse(since), to: Infinity }];
  const changes = [
    ...(WAS_RUNNING.includes(first.type) ? [{ state: 'running' as const, from: horizon }] : []),
    ...events
      .filter((event) => !isGivingUp(event))
      .flatMap(({ type, time }) => (STATE_AFTER[type] ? [{ state: STATE_AFTER[type], from: time }] : [])),
  ];
  return changes.map((change, index) => ({ ...change, to: changes[index + 1]?.from ?? Infinity }));
}

/** A node that has given up, or been given up on, stays failed through the stop that follows. */
function isGivingUp({ type, path, cause }: TreeEvent): boolean {
  if (cause.kind === 'isolated') return cause.child === path && (type === 'stopping' || type === 'stopped');
  return type === 'stopping' && cause.kind === 'gave_up' && cause.path === path;
}
