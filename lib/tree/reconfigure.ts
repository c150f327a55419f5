import { nodeKindOf } from '../model/spec-tree';
import type { SupervisorSpec } from '../model/spec';
import { DirtySet } from './dirty-set';
import { ack } from './operator-requests';
import { newChildState, send, type SupervisorState } from './state';

/** Swaps in a new config. It starts and stops nothing: the review that follows finds what is new or changed. */
export function reconfigure(self: SupervisorState, spec: SupervisorSpec): void {
  const kinds = new Map(spec.children.map((child) => [child.name, nodeKindOf(child)]));
  const before = self.children;
  for (const [name, slot] of before) {
    if (kinds.get(name) === nodeKindOf(slot.spec)) continue;
    before.delete(name);
    self.unanswered.delete(slot);
    self.effects.push({ type: 'unmount', child: name });
    for (const order of slot.requests) ack(self, order, 'removed');
  }

  self.spec = spec;
  self.children = new Map();
  for (const child of spec.children) {
    const kept = before.get(child.name);
    const slot = kept ?? newChildState(child, 0, true);
    slot.spec = child;
    slot.position = self.children.size;
    self.children.set(child.name, slot);
    if (kept) {
      send(self, slot, { type: 'reconfigure', spec: child });
    } else {
      self.effects.push({ type: 'mount', spec: child });
      if (self.node.held) send(self, slot, { type: 'hold' });
    }
  }
  self.dirty = new DirtySet(self.children.values());
}
