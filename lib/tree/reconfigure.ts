import type { SupervisorSpec } from '../model/spec';
import { nodeKindOf } from '../model/spec-tree';
import { DirtySet } from './dirty-set';
import { ack } from './operator-requests';
import { newChildState, send, type SupervisorState } from './state';

/** Swaps in a new config. It starts and stops nothing: the review that follows finds what is new or changed. */
export function reconfigure(self: SupervisorState, spec: SupervisorSpec): void {
  const kinds = new Map(spec.children.map((child) => [child.name, nodeKindOf(child)]));
  const before = self.children;
  for (const [name, child] of before) {
    if (kinds.get(name) === nodeKindOf(child.spec)) continue;
    before.delete(name);
    self.unanswered.delete(child);
    self.effects.push({ type: 'unmount', child: name });
    for (const request of child.requests) ack(self, request, 'removed');
  }

  self.spec = spec;
  self.children = new Map();
  for (const childSpec of spec.children) {
    const kept = before.get(childSpec.name);
    const child = kept ?? newChildState(childSpec, 0, true);
    child.spec = childSpec;
    child.position = self.children.size;
    self.children.set(childSpec.name, child);
    if (kept) {
      send(self, child, { type: 'reconfigure', spec: childSpec });
    } else {
      self.effects.push({ type: 'mount', spec: childSpec });
      if (self.node.held) send(self, child, { type: 'hold' });
    }
  }
  self.dirty = new DirtySet(self.children.values());
}
