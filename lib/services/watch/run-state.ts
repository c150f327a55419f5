import type { PipelineRun } from '../../model/node-state';
import type { Step, StepResult } from '../../model/watch';
import { remember, type SupervisorState } from '../../tree/state';

export function stepsOf({ spec }: SupervisorState): readonly Step[] {
  return spec.kind === 'watch' ? spec.steps : [];
}

export function isDaemon(self: SupervisorState, name: string): boolean {
  return stepsOf(self).some((step) => step.daemon && step.name === name);
}

export function updateRun(self: SupervisorState, change: Partial<PipelineRun>): void {
  const { progress } = self.node;
  if (progress) remember(self, { progress: { ...progress, ...change } });
}

export function updateStepResult(
  self: SupervisorState,
  name: string,
  result: Omit<StepResult, 'name' | 'began'>,
): void {
  const { results = [] } = self.node.progress ?? {};
  updateRun(self, { results: results.map((each) => (each.name === name ? { ...each, ...result } : each)) });
}

/** The watch is stopping, and its daemons with it. */
export function abandonRun(self: SupervisorState): void {
  const { progress } = self.node;
  if (!progress) return;
  const { wall } = self.time;
  for (const { name, result } of progress.results) {
    if (result === 'running') updateStepResult(self, name, { result: 'cancelled', ended: wall });
  }
  updateRun(self, { at: undefined, ended: progress.ended ?? wall, serving: [] });
}
