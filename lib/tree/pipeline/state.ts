import type { PipelineRun } from '../../model/node-state';
import type { StepResult } from '../../model/watch';
import { setState, type ChildState, type SupervisorState } from '../state';

/** Whether the supervisor restarts this child. A watch does so only for daemon steps that a run has started. */
export function isSupervised({ spec, node }: SupervisorState, child: ChildState): boolean {
  return !spec.steps || (isDaemon(spec, child.spec.name) && node.progress?.serving.includes(child.spec.name) === true);
}

export function isDaemon({ steps }: SupervisorState['spec'], name: string): boolean {
  return steps?.some((step) => step.daemon && step.name === name) === true;
}

export function hasPassed({ node: { changed, progress } }: SupervisorState): boolean {
  return !changed && progress !== undefined && progress.at === undefined && !progress.failure;
}

export function updateRun(self: SupervisorState, change: Partial<PipelineRun>): void {
  const { progress } = self.node;
  if (progress) setState(self, { progress: { ...progress, ...change } });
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
