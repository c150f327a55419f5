import { type Cause, isFault } from '../../model/events';
import { isCleanExit } from '../../model/exit';
import { isHeld } from '../../model/intent';
import type { Activity, Condition } from '../../model/node';
import { isHalfStopped } from '../../model/node-state';
import { awaitsOperator, failedRollout, isOver, mustBeDown } from './restart-policy';
import type { Service } from './types';

// How a service looks to its supervisor. It is worked out from the service each time, so it cannot fall behind.

export function conditionOf(service: Service): Condition {
  const { work } = service;
  switch (work.doing) {
    case 'await_start':
    case 'stand_by':
      return { is: 'down', cause: causeOfNextStart(service), held: isHeld(service.node.intent) };
    case 'await_decision':
      return { is: 'faulty', fault: work.fault, live: work.live };
    case 'inspect':
    case 'retire':
      // Until a review's inspection says otherwise, it is what it was.
      return work.goal.to === 'start' || work.goal.to === 'stop' ? { is: 'pending' } : conditionAtRest(service);
    case 'delay':
    case 'before_start':
    case 'launch':
    case 'launch_replacement':
    case 'await_ready':
    case 'await_replacement':
    case 'stop':
      return { is: 'pending' };
    case 'monitor':
    case 'reload':
    case 'nothing':
      return conditionAtRest(service);
  }
}

/** Nobody waits for a retry, or a crash loop would never let a cycle end. */
export function activityOf({ work, backoff }: Service): Activity {
  const isRetry = backoff.retryAt !== undefined;
  switch (work.doing) {
    case 'inspect':
    case 'launch_replacement':
    case 'retire':
    case 'stop':
      return 'acting';
    case 'await_replacement':
    case 'reload':
      return 'settling';
    case 'launch':
      return isRetry ? 'idle' : 'acting';
    case 'before_start':
    case 'await_ready':
      return isRetry ? 'idle' : 'settling';
    case 'monitor':
      return work.checkFirst ? 'acting' : 'idle';
    case 'delay':
    case 'await_start':
    case 'stand_by':
    case 'await_decision':
    case 'nothing':
      return 'idle';
  }
}

function conditionAtRest(service: Service): Condition {
  const { node, rules } = service;
  const { intent, state, cause } = node;
  if (isHalfStopped(node)) return { is: 'halted', cause: intent.cause, restart: intent.want !== 'stop' };
  if (isHeld(intent)) return { is: 'intentionally_down' };
  if (intent.want !== 'run') return { is: 'down', cause: causeOfNextStart(service) };
  if (state === 'running') return { is: 'ready' };
  if (mustBeDown(service) || failedRollout(node)) return { is: 'intentionally_down' };
  // However a scheduled job's run has ended, it holds up no sibling, and is not the last.
  if (rules.schedule !== undefined && isOver(service)) return { is: 'intentionally_down' };
  if (!isOver(service))
    return { is: state === 'stopped' && awaitsOperator(service) ? 'intentionally_down' : 'pending' };
  const fault = cause && isFault(cause) ? cause : undefined;
  if (rules.significant && fault) return { is: 'ended', fault, isClean: isCleanExit(rules, fault) };
  if (state === 'failed') return { is: 'pending', fault };
  return isCleanExit(rules, fault) ? { is: 'finished', fault } : { is: 'intentionally_down', fault, isOver: true };
}

function causeOfNextStart({ node: { intent } }: Service): Cause | undefined {
  return intent.want === 'stop' ? undefined : intent.cause;
}
