import type { Cause } from '../../model/events';
import type { Step, StepResult } from '../../model/watch';
import { isLeaving } from '../../tree/ordering';
import type { ChildState } from '../../tree/state';

export interface StepOutcome {
  /** `running` lets the run go on, and leaves the result open. */
  readonly result: StepResult['result'];
  readonly fault?: Cause;
}

/** What has come of a step or a hook that was launched, or nothing when it is too soon to say. */
export function outcomeOfStep(child: ChildState, step: Step): StepOutcome | undefined {
  const { condition, spec } = child;
  if (child.start || isLeaving(child)) return undefined;
  const fault = 'fault' in condition ? condition.fault : undefined;
  switch (condition.is) {
    case 'ready':
      if (!step.daemon || spec.name !== step.name) return undefined;
      return { result: spec.kind === 'command' && spec.mayFinish ? 'running' : 'passed' };
    case 'finished':
      return { result: fault?.kind === 'exit' && fault.code !== 0 ? 'ignored' : 'passed', fault };
    case 'intentionally_down':
      return fault ? { result: 'failed', fault } : { result: 'skipped' };
    case 'pending':
      return fault && { result: 'failed', fault };
    default:
      return undefined;
  }
}
