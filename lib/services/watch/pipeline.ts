import type { Cause } from '../../model/events';
import type { Step, StepResult } from '../../model/watch';
import { planStop } from '../../tree/lifecycle';
import { isLeaving } from '../../tree/ordering';
import {
  type ChildState,
  emitEvent,
  isSupervising,
  remember,
  type Schedule,
  send,
  type SupervisorState,
} from '../../tree/state';
import { abandonRun, isDaemon, stepsOf, updateRun, updateStepResult } from './run-state';
import { outcomeOfStep, type StepOutcome } from './step-outcome';

/** What this process knows of a watch's run, beyond what is stored. */
interface Pipeline {
  /** Why a new run is due. It begins as soon as every step has answered. */
  due?: Cause;
  /** The step or hook that this process has launched, and is waiting for. */
  launched?: string;
  /** This process has told every job to stop since the run began. */
  hasStoppedJobs?: boolean;
}

/** Runs a watch's steps in order. Only the daemon steps that a run has started are restarted. */
export function pipelineSchedule(): Schedule {
  const pipeline: Pipeline = {};
  return {
    supervises: (self, { spec: { name } }) =>
      isDaemon(self, name) && self.node.progress?.serving.includes(name) === true,
    isUp: ({ node: { progress } }) =>
      !pipeline.due && progress !== undefined && progress.at === undefined && !progress.failure,
    run: {
      onStart(self, cause, isFresh) {
        const isRetry = cause.kind === 'operator' && self.node.progress?.failure !== undefined;
        if (isFresh || isRetry) pipeline.due = cause;
      },
      onChanged: (cause) => void (pipeline.due = cause),
      onStop: abandonRun,
      advance(self) {
        if (!isSupervising(self)) return;
        if (pipeline.due) begin(self, pipeline, pipeline.due);
        while (self.unanswered.size === 0 && proceed(self, pipeline));
      },
      isWaiting(self) {
        const at = self.node.progress?.at;
        return at !== undefined && at === pipeline.launched && !isDaemon(self, at);
      },
    },
  };
}

/** Cancels the run that is under way. Daemons are left alone until the new run reaches them. */
function begin(self: SupervisorState, pipeline: Pipeline, cause: Cause): void {
  pipeline.due = undefined;
  const serving = self.node.progress?.serving.filter((name) => self.children.has(name)) ?? [];
  remember(self, { progress: { cause, results: [], serving } });
  stopJobs(self, pipeline, cause);
  moveOn(self, pipeline, undefined);
}

/** Stops every job and not only the current one, since a hook of an earlier run may still be going. */
function stopJobs(self: SupervisorState, pipeline: Pipeline, cause: Cause): void {
  pipeline.hasStoppedJobs = true;
  for (const child of jobsOf(self)) planStop(self, child, cause, false);
}

/** Launches or finishes the current step. Returns whether the run made progress. */
function proceed(self: SupervisorState, pipeline: Pipeline): boolean {
  const { at, results = [], cause } = self.node.progress ?? {};
  const last = results.at(-1);
  // A last step that was taken for a daemon may yet come to an end, when the run is already over.
  const name = at ?? (last?.result === 'running' ? last.name : undefined);
  if (name === undefined || !cause) return false;
  const child = self.children.get(name);
  const step = stepsOf(self).find((each) => [each.name, each.onSuccess, each.onError].includes(name));
  // A reload removed the step, so a new run is coming.
  if (!child || !step) return false;

  // A daemon is adopted after our own crash, while a job's exit code is lost with us.
  const isUnderWay = pipeline.launched === name || (last?.name === name && isDaemon(self, name));
  if (!isUnderWay && !pipeline.hasStoppedJobs) stopJobs(self, pipeline, cause);
  if (!isUnderWay) return !jobsOf(self).some(isLeaving) && launch(self, pipeline, child, step, cause);
  const outcome = outcomeOfStep(child, step);
  if (!outcome || (outcome.result === 'running' && at === undefined)) return false;
  if (name === step.name) finishStep(self, pipeline, step, outcome);
  else moveOn(self, pipeline, step);
  return true;
}

function launch(self: SupervisorState, pipeline: Pipeline, child: ChildState, step: Step, cause: Cause): true {
  const { name } = child.spec;
  const { results = [], serving = [] } = self.node.progress ?? {};
  pipeline.launched = name;
  if (name === step.name) {
    const begun: StepResult = { name, result: 'running', began: self.time.wall };
    updateRun(self, {
      results: [...results.filter((each) => each.name !== name), begun],
      serving: step.daemon ? [...new Set([...serving, name])] : serving,
    });
  }
  planStop(self, child, cause, true);
  send(self, child, { type: 'changed', cause });
  child.start = { cause };
  return true;
}

function finishStep(self: SupervisorState, pipeline: Pipeline, step: Step, outcome: StepOutcome): void {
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
  if (hook === undefined) moveOn(self, pipeline, step);
  else updateRun(self, { at: hook, ended: undefined });
}

function moveOn(self: SupervisorState, pipeline: Pipeline, done: Step | undefined): void {
  const steps = stepsOf(self);
  const rest = self.node.progress?.failure ? [] : steps.slice(done ? steps.indexOf(done) + 1 : 0);
  const next = rest.find(({ name }) => self.children.has(name));
  pipeline.launched = undefined;
  updateRun(self, { at: next?.name, ended: next ? undefined : self.time.wall });
}

function jobsOf(self: SupervisorState): ChildState[] {
  return [...self.children.values()].filter(({ spec }) => !isDaemon(self, spec.name));
}
