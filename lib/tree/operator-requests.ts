import type { Activity, OperatorRequest, StartAction } from '../model/node';
import type { RefusalCode } from '../model/refusal';
import type { NodeSpec } from '../model/spec';
import { haltChild } from './lifecycle';
import { isLeaving } from './ordering';
import { isSupervised } from './pipeline/state';
import { emit, isSupervising, setState, send, sendToAll, type ChildState, type SupervisorState } from './state';

/** Passes an operator's request down, or carries it out on one of our own children. */
export function handleRequest(self: SupervisorState, request: OperatorRequest): void {
  const { path } = self.spec;
  const [name = ''] = request.path.slice(path === '' ? 0 : path.length + 1).split('/');
  const child = self.children.get(name);
  const isOurs = child?.spec.path === request.path;
  const starts = request.action !== 'stop' && request.action !== 'signal';

  if (!child || (!isOurs && child.spec.kind !== 'supervisor')) return ack(self, request, 'not_in_tree');
  if (starts && (self.closing || (!isOurs && isLeaving(child)))) return ack(self, request, 'supervisor_stopping');
  if (!isSupervised(self, child) && request.action !== 'signal' && request.cause.kind !== 'config')
    return ack(self, request, 'pipeline_step');
  if (starts && self.node.held) setState(self, { held: false });
  if (!isOurs) return send(self, child, request);

  if (request.action === 'signal') {
    send(self, child, { type: 'signal', signal: request.signal, wholeFamily: false, cause: request.cause });
    return ack(self, request);
  }
  child.requests.push(request);
  const { action, cause } = request;
  send(self, child, action === 'stop' ? { type: 'hold' } : { type: 'release', action, named: true });
  if (action !== 'start' && !(starts && restartsItself(child.spec))) {
    haltChild(self, child, cause);
    if (!child.stopping) child.stop ??= cause;
  }
  // A held child gets a start too. It reports `intentionally_down`, which lets later siblings go ahead.
  child.start = starts || isSupervising(self) ? { cause } : undefined;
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

/** Acknowledges the requests that have gone as far as they can. `activity` is the whole supervisor's. */
export function ackFinished(self: SupervisorState, child: ChildState, activity: Activity): void {
  if (isLeaving(child)) return;
  const atRest = child.start ? activity === 'idle' : child.activity === 'idle';
  child.requests = child.requests.filter((request) => {
    const finished = request.action === 'stop' || atRest;
    if (finished) ack(self, request);
    return !finished;
  });
}

export function ack(self: SupervisorState, { id }: OperatorRequest, refusal?: RefusalCode): void {
  emit(self, { type: 'ack', id, refusal });
}
