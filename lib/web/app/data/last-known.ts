import type { TreeEvent } from '../../../model/events';
import type { NodeStatus } from '../../../query/status';

/** Applies the last stop events to the nodes, since a daemon that stops is gone before it can give another status. */
export function lastKnown(nodes: readonly NodeStatus[], events: readonly TreeEvent[]): NodeStatus[] {
  const latest = new Map(events.map((event) => [event.path, event]));
  return nodes.map((node) => {
    const event = latest.get(node.path);
    if (event?.type !== 'stopped' || (node.since !== null && event.time < Date.parse(node.since))) return node;
    return { ...node, state: 'stopped', pid: null, since: new Date(event.time).toISOString() };
  });
}

export function isAllDown(nodes: readonly NodeStatus[]): boolean {
  return nodes.every(({ type, state }) => type === 'supervisor' || state === 'stopped' || state === 'exited');
}
