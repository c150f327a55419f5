import type { Progress } from '../../model/memory';
import type { StepResult } from '../../model/watch';
import { remember, type Slot, type Supervisor } from '../state';

/** Whether its supervisor starts and restarts it. A watch leaves that to its run, but for daemons that one has started. */
export function isTended({ spec, memory }: Supervisor, slot: Slot): boolean {
  return !spec.steps || (isDaemon(spec, slot.spec.name) && memory.progress?.serving.includes(slot.spec.name) === true);
}

export function isDaemon({ steps }: Supervisor['spec'], name: string): boolean {
  return steps?.some((step) => step.daemon && step.name === name) === true;
}

export function hasPassed({ memory: { changed, progress } }: Supervisor): boolean {
  return !changed && progress !== undefined && progress.at === undefined && !progress.failure;
}

export function note(self: Supervisor, change: Partial<Progress>): void {
  const { progress } = self.memory;
  if (progress) remember(self, { progress: { ...progress, ...change } });
}

export function noteResult(self: Supervisor, name: string, result: Omit<StepResult, 'name' | 'began'>): void {
  const { results = [] } = self.memory.progress ?? {};
  note(self, { results: results.map((each) => (each.name === name ? { ...each, ...result } : each)) });
}

/** The watch is stopping, and its daemons with it. */
export function abandonRun(self: Supervisor): void {
  const { progress } = self.memory;
  if (!progress) return;
  const { wall } = self.time;
  for (const { name, result } of progress.results) {
    if (result === 'running') noteResult(self, name, { result: 'cancelled', ended: wall });
  }
  note(self, { at: undefined, ended: progress.ended ?? wall, serving: [] });
}
