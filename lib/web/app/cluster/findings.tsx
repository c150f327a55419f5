import type { VNode } from 'preact';
import { count } from '../../../model/event-text';
import type { State } from '../../../model/events';
import type { Findings } from '../../../query/cluster-status';
import { StateMark } from '../widgets/state-mark';

/** The state whose mark stands for the worst of these findings. */
export function markOf(...findings: readonly Findings[]): State {
  if (findings.some(({ critical }) => critical > 0)) return 'failed';
  return findings.some(({ warnings }) => warnings > 0) ? 'backoff' : 'running';
}

export function Problems({ of: { critical, warnings, problems } }: { of: Findings }): VNode | null {
  const unlisted = critical + warnings - problems.length;
  if (critical + warnings === 0) return null;
  return (
    <ol class="problems">
      {problems.map(({ text, critical: isCritical }) => (
        <li key={text}>
          <StateMark state={isCritical ? 'failed' : 'backoff'} />
          {text}
        </li>
      ))}
      {unlisted > 0 && <li>and {count(unlisted, 'more problem')}</li>}
    </ol>
  );
}
