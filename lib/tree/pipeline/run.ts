import type { Cause } from '../../model/events';
import type { Step, StepResult } from '../../model/watch';
import { haltChild } from '../lifecycle';
import { isLeaving } from '../ordering';
import { emitEvent, isSupervising, setState, send, type ChildState, type SupervisorState } from '../state';
import { isDaemon, updateRun, updateStepResult } from './state';
import { type StepOutcome, outcomeOfStep } from './step-outcome';

/** Takes a watch's run as far as it can go for now. */
export function advanceRun(self: SupervisorState): void {
  const { steps } = self.spec;
  if (!steps || !isSupervising(self) || self.node.held) return;
  if (self.node.changed) begin(self, steps, self.node.changed);
  while (self.unanswered.size === 0 && proceed(self, steps));
}

/** Cancels the run that is under way. Daemons are left alone until the new run reaches them. */
function begin(self: SupervisorState, steps: readonly Step[], cause: Cause): void {
  const serving = self.node.progress?.serving.filter((name) => self.children.has(name)) ?? [];
  setState(self, { changed: undefined, progress: { cause, results: [], serving } });
  stopJobs(self, cause);
  moveOn(self, steps, undefined);
}

/** Stops every job and not only the current one, since after our own crash the store may be a step behind. */
function stopJobs(self: SupervisorState, cause: Cause): void {
  self.swept = true;
  for (const child of jobsOf(self)) requestStop(self, child, cause);
}

/** Launches or finishes the current step. Returns whether the run made progress. */
function proceed(self: SupervisorState, steps: readonly Step[]): boolean {
  const { at, results = [], cause } = self.node.progress ?? {};
  const last = results.at(-1);
  // A last step that was taken for a daemon may yet come to an end, when the run is already over.
  const name = at ?? (last?.result === 'running' ? last.name : undefined);
  if (name === undefined || !cause) return false;
  const child = self.children.get(name);
  const step = steps.find((each) => [each.name, each.onSuccess, each.onError].includes(name));
  // A reload removed the step, so a new run is coming.
  if (!child || !step) return false;

  // A daemon is adopted after our own crash, while a job's exit code is lost with us.
  const isUnderWay = self.launched === name || (last?.name === name && isDaemon(self.spec, name));
  if (!isUnderWay && !self.swept) stopJobs(self, cause);
  if (!isUnderWay) return !jobsOf(self).some(isLeaving) && launch(self, child, step, cause);
  const outcome = outcomeOfStep(child, step);
  if (!outcome || (outcome.result === 'running' && at === undefined)) return false;
  if (name === step.name) finishStep(self, steps, step, outcome);
  else moveOn(self, steps, step);
  return true;
}

function launch(self: SupervisorState, child: ChildState, step: Step, cause: Cause): true {
  const { name } = child.spec;
  const { results = [], serving = [] } = self.node.progress ?? {};
  self.launched = name;
  if (name === step.name) {
    const begun: StepResult = { name, result: 'running', began: self.time.wall };
    updateRun(self, {
      results: [...results.filter((each) => each.name !== name), begun],
      serving: step.daemon ? [...new Set([...serving, name])] : serving,
    });
  }
  requestStop(self, child, cause);
  send(self, child, { type: 'changed', cause });
  child.start = { cause };
  return true;
}

function finishStep(self: SupervisorState, steps: readonly Step[], step: Step, outcome: StepOutcome): void {
  const { result, fault } = outcome;
  const code = fault && 'code' in fault ? fault.code : undefined;
  if (result !== 'running') updateStepResult(self, step.name, { result, code, ended: self.time.wall });
  // A daemon that has ended for good waits for the next run, as a job does.
  if (fault) updateRun(self, { serving: self.node.progress?.serving.filter((name) => name !== step.name) ?? [] });
  if (result === 'failed' && fault) {
    const failure: Cause = { kind: 'step_failed', path: self.spec.path, fault };
    updateRun(self, { failure });
    emitEvent(self, 'failed', failure);
  }
  const hook = result === 'passed' ? step.onSuccess : result === 'failed' ? step.onError : undefined;
  if (hook === undefined) moveOn(self, steps, step);
  else updateRun(self, { at: hook, ended: undefined });
}

function moveOn(self: SupervisorState, steps: readonly Step[], done: Step | undefined): void {
  const rest = self.node.progress?.failure ? [] : steps.slice(done ? steps.indexOf(done) + 1 : 0);
  const next = rest.find(({ name }) => self.children.has(name));
  self.launched = undefined;
  updateRun(self, { at: next?.name, ended: next ? undefined : self.time.wall });
}

function requestStop(self: SupervisorState, child: ChildState, cause: Cause): void {
  child.start = undefined;
  haltChild(self, child, cause);
  if (!child.stopping) child.stop ??= cause;
}

function jobsOf(self: SupervisorState): ChildState[] {
  return [...self.children.values()].filter(({ spec }) => !isDaemon(self.spec, spec.name));
}
