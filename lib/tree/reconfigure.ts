import { sortOf } from '../model/paths';
import type { SupervisorSpec } from '../model/spec';
import { Agenda } from './agenda';
import { sign } from './orders';
import { newSlot, send, type Supervisor } from './state';

/** Swaps in a new config. It starts and stops nothing: the review that follows finds what is new or changed. */
export function reconfigure(self: Supervisor, spec: SupervisorSpec): void {
  const kinds = new Map(spec.children.map((child) => [child.name, sortOf(child)]));
  const before = self.slots;
  for (const [name, slot] of before) {
    if (kinds.get(name) === sortOf(slot.spec)) continue;
    before.delete(name);
    self.unanswered.delete(slot);
    self.effects.push({ type: 'unmount', child: name });
    for (const order of slot.orders) sign(self, order, 'it was removed from the config');
  }

  self.spec = spec;
  self.slots = new Map();
  for (const child of spec.children) {
    const kept = before.get(child.name);
    const slot = kept ?? newSlot(child, 0, true);
    slot.spec = child;
    slot.position = self.slots.size;
    self.slots.set(child.name, slot);
    if (kept) {
      send(self, slot, { type: 'reconfigure', spec: child });
    } else {
      self.effects.push({ type: 'mount', spec: child });
      if (self.memory.held) send(self, slot, { type: 'hold' });
    }
  }
  self.agenda = new Agenda(self.slots.values());
}
