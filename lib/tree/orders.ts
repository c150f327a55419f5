import type { Activity, Order, StartAction } from '../model/node';
import type { NodeSpec } from '../model/spec';
import { haltChild } from './lifecycle';
import { isTended } from './pipeline/state';
import { isLeaving } from './plan';
import { emit, isSupervising, remember, send, sendToAll, type Slot, type Supervisor } from './state';

/** Passes an operator's order down, or carries it out on one of our own children. */
export function takeOrder(self: Supervisor, order: Order): void {
  const { path } = self.spec;
  const [name = ''] = order.path.slice(path === '' ? 0 : path.length + 1).split('/');
  const slot = self.slots.get(name);
  const isOurs = slot?.spec.path === order.path;
  const starts = order.action !== 'stop' && order.action !== 'signal';

  if (!slot || (!isOurs && slot.spec.kind !== 'supervisor')) return sign(self, order, 'it is not in the tree');
  if (starts && (self.closing || (!isOurs && isLeaving(slot)))) return sign(self, order, 'its supervisor is stopping');
  if (!isTended(self, slot) && order.action !== 'signal' && order.cause.kind !== 'config')
    return sign(self, order, `only a run of ${path} starts or stops this step, so name the watch instead`);
  if (starts && self.memory.held) remember(self, { held: false });
  if (!isOurs) return send(self, slot, order);

  if (order.action === 'signal') {
    send(self, slot, { type: 'signal', signal: order.signal, everyone: false, cause: order.cause });
    return sign(self, order);
  }
  slot.orders.push(order);
  const { action, cause } = order;
  send(self, slot, action === 'stop' ? { type: 'hold' } : { type: 'release', action, named: true });
  if (action !== 'start' && !(starts && restartsItself(slot.spec))) {
    haltChild(self, slot, cause);
    if (!slot.stopping) slot.stop ??= cause;
  }
  // A held child is started too: it answers that it is excused, and those after it go ahead.
  slot.start = starts || isSupervising(self) ? { cause } : undefined;
}

function restartsItself(spec: NodeSpec): boolean {
  return spec.kind === 'script' && spec.scripts.restart !== undefined;
}

export function hold(self: Supervisor): void {
  remember(self, { held: true });
  sendToAll(self, { type: 'hold' });
}

export function release(self: Supervisor, action: StartAction, named: boolean): void {
  const { fault, held } = self.memory;
  const staysEnded = fault?.kind === 'ended' && action === 'start' && !named && !held;
  if (staysEnded) return;
  remember(self, {
    held: false,
    adjustedAgo: [],
    adjustedAt: [],
    fault: undefined,
    wanted: self.memory.wanted && !fault,
  });
  // Reviving an ended supervisor must run its significant child again, or it would end at once.
  const revived = fault?.kind === 'ended' ? 'restart' : action;
  sendToAll(self, { type: 'release', action: revived, named: named && isPool(self) });
}

/** Naming a pool of instances names each of them. Naming a mixed tree must not set off its manual jobs. */
function isPool({ spec: { children } }: Supervisor): boolean {
  const [first] = children;
  return children.every(
    (child) =>
      child.kind === 'command' &&
      first?.kind === 'command' &&
      child.autostart === first.autostart &&
      child.restartPolicy === first.restartPolicy,
  );
}

/** Answers the orders that have gone as far as they can. `activity` is the whole supervisor's. */
export function signFinished(self: Supervisor, slot: Slot, activity: Activity): void {
  if (isLeaving(slot)) return;
  const atRest = slot.start ? activity === 'idle' : slot.activity === 'idle';
  slot.orders = slot.orders.filter((order) => {
    const finished = order.action === 'stop' || atRest;
    if (finished) sign(self, order);
    return !finished;
  });
}

export function sign(self: Supervisor, { id }: Order, refusal?: string): void {
  emit(self, { type: 'receipt', id, refusal });
}
