import type { VNode } from 'preact';
import type { State } from '../../../model/events';
import type { StepStatus } from '../../../query/pipeline-status';
import { formatDuration } from '../../../util/format';
import { StateMark } from './state-mark';

const MARKS: Record<StepStatus['result'], State> = {
  running: 'starting',
  passed: 'exited',
  ignored: 'exited',
  failed: 'failed',
  waiting: 'stopped',
  skipped: 'stopped',
  cancelled: 'stopped',
  disabled: 'stopped',
};

export function Steps({ steps }: { steps: readonly StepStatus[] }): VNode {
  return (
    <ol class="steps" aria-label="Steps">
      {steps.map((step) => (
        <li key={step.name} title={`${step.name}: ${describeStep(step)}`}>
          <StateMark state={step.daemon?.state === 'running' ? 'running' : MARKS[step.result]} />
          <span>{step.name}</span> <small>{describeStep(step)}</small>
        </li>
      ))}
    </ol>
  );
}

function describeStep({ result, code, duration, daemon }: StepStatus): string {
  return [
    code ? `${result} (code ${code})` : result,
    duration !== null && formatDuration(duration * 1000),
    daemon?.pid && `${daemon.state} as pid ${daemon.pid}`,
  ]
    .filter(Boolean)
    .join(', ');
}
