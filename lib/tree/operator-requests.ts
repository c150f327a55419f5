import type { Activity, OperatorRequest, StartAction } from '../model/node';
import type { RefusalCode } from '../model/refusal';
import type { NodeSpec } from '../model/spec';
import { haltChild } from './lifecycle';
import { isSupervised } from './pipeline/state';
import { isLeaving } from './ordering';
import { emit, isSupervising, setState, send, sendToAll, type ChildState, type SupervisorState } from './state';

/** Passes an operator's order down, or carries it out on one of our own children. */
export function handleRequest(self: SupervisorState, order: OperatorRequest): void {
  const { path } = self.spec;
  const [name = ''] = order.path.slice(path === '' ? 0 : path.length + 1).split('/');
  const slot = self.children.get(name);
  const isOurs = slot?.spec.path === order.path;
  const starts = order.action !== 'stop' && order.action !== 'signal';

  if (!slot || (!isOurs && slot.spec.kind !== 'supervisor')) return ack(self, order, 'not_in_tree');
  if (starts && (self.closing || (!isOurs && isLeaving(slot)))) return ack(self, order, 'supervisor_stopping');
  if (!isSupervised(self, slot) && order.action !== 'signal' && order.cause.kind !== 'config')
    return ack(self, order, 'pipeline_step');
  if (starts && self.node.held) setState(self, { held: false });
  if (!isOurs) return send(self, slot, order);

  if (order.action === 'signal') {
    send(self, slot, { type: 'signal', signal: order.signal, everyone: false, cause: order.cause });
    return ack(self, order);
  }
  slot.requests.push(order);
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

export function hold(self: SupervisorState): void {
  setState(self, { held: true });
  sendToAll(self, { type: 'hold' });
}

export function release(self: SupervisorState, action: StartAction, named: boolean): void {
  const { fault, held } = self.node;
  const staysEnded = fault?.kind === 'ended' && action === 'start' && !named && !held;
  if (staysEnded) return;
  setState(self, {
    held: false,
    adjustedAgo: [],
    adjustedAt: [],
    fault: undefined,
    wanted: self.node.wanted && !fault,
  });
  // Reviving an ended supervisor must run its significant child again, or it would end at once.
  const revived = fault?.kind === 'ended' ? 'restart' : action;
  sendToAll(self, { type: 'release', action: revived, named: named && isPool(self) });
}

/** Naming a pool of instances names each of them. Naming a mixed tree must not set off its manual jobs. */
function isPool({ spec: { children } }: SupervisorState): boolean {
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
export function ackFinished(self: SupervisorState, slot: ChildState, activity: Activity): void {
  if (isLeaving(slot)) return;
  const atRest = slot.start ? activity === 'idle' : slot.activity === 'idle';
  slot.requests = slot.requests.filter((order) => {
    const finished = order.action === 'stop' || atRest;
    if (finished) ack(self, order);
    return !finished;
  });
}

export function ack(self: SupervisorState, { id }: OperatorRequest, refusal?: RefusalCode): void {
  emit(self, { type: 'receipt', id, refusal });
}
