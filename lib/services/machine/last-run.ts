import type { Cause } from '../../model/events';
import { isCleanExit } from '../../model/exit';
import type { Exit } from '../../model/host';
import { isSameProcess, type LastExit, type NodeState } from '../../model/node-state';
import type { RestartRules } from '../../model/spec';
import type { Time } from '../../model/time';
import type { RunFacts } from './types';

// What a node remembers of its latest run, once that is over.

/** A run's end may be found several times, and long after it came. */
export function lastExitOf(node: NodeState, { code, signal }: Exit, time: Time, run?: RunFacts): LastExit {
  const { lastExit } = node;
  const process = run?.process ?? node.process;
  if (lastExit && isSameProcess(lastExit.process, process)) return lastExit;
  const ago = run?.lifetime === undefined ? 0 : Math.max(0, time.now - run.startedAt - run.lifetime);
  return { code, signal, time: Math.round(time.wall - ago), process };
}

/** A scheduled job's failure stays on record through its next run, which its state would not. */
export function failureAfter(rules: RestartRules, end: Cause): Cause | undefined {
  return rules.schedule === undefined || isCleanExit(rules, end) ? undefined : end;
}
