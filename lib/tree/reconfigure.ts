import { isIsolated, kept } from '../model/intent';
import type { ParentSpec } from '../model/spec';
import { DirtySet } from './dirty-set';
import { unmount } from './operator-requests';
import { intend, newChildState, send, type SupervisorState } from './state';

/** Switches to a new spec. It starts and stops nothing: the review that follows finds what is new or changed. */
export function reconfigure(self: SupervisorState, spec: ParentSpec): void {
  const kinds = new Map(spec.children.map((child) => [child.name, child.kind]));
  const before = self.children;
  for (const [name, child] of before) if (kinds.get(name) !== child.spec.kind) unmount(self, child);

  self.spec = spec;
  self.children = new Map();
  intend(self, kept(self.node.intent, spec.path));
  for (const childSpec of spec.children) {
    const known = before.get(childSpec.name);
    const child = known ?? newChildState(childSpec, 0);
    child.spec = childSpec;
    child.position = self.children.size;
    self.children.set(childSpec.name, child);
    if (known) send(self, child, { type: 'reconfigure', spec: childSpec });
    else self.effects.push({ type: 'mount', spec: childSpec });
    // It would otherwise start with nobody to restart it.
    if (!known && isIsolated(self.node.intent)) send(self, child, { type: 'hold', cause: self.node.intent.cause });
  }
  self.nextPosition = self.children.size;
  self.dirty = new DirtySet(self.children.values());
}
