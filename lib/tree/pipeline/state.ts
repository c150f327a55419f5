import type { PipelineRun } from '../../model/node-state';
import type { StepResult } from '../../model/watch';
import { setState, type ChildState, type SupervisorState } from '../state';

/** Whether its supervisor starts and restarts it. A watch leaves that to its run, but for daemons that one has started. */
export function isSupervised({ spec, node: memory }: SupervisorState, slot: ChildState): boolean {
  return !spec.steps || (isDaemon(spec, slot.spec.name) && memory.progress?.serving.includes(slot.spec.name) === true);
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
