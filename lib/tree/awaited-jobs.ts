// A new config may run a job again, and change the services under a supervisor that depends on it. That supervisor
// stays up and restarts them by itself, so it has to be told how long they must wait.
import { isJob } from '../model/spec-tree';
import { dependenciesOf, serves } from './ordering';
import { type ChildState, send, type SupervisorState } from './state';

/** Call before a review. Only that shows whether a job runs again, and by then a restart could have begun. */
export function announceJobs(self: SupervisorState): void {
  for (const child of self.children.values())
    if (child.spec.kind === 'supervisor') tell(self, child, self.awaitedJob ?? jobsOf(self, child)[0]?.spec.path);
}

/** Ends the wait of each supervisor whose jobs are done. */
export function passOnJobs(self: SupervisorState): void {
  for (const child of self.awaiting.keys()) {
    if (self.children.get(child.spec.name) !== child) self.awaiting.delete(child);
    else tell(self, child, self.awaitedJob ?? jobsOf(self, child).find((job) => isUnfinished(job, child))?.spec.path);
  }
}

function jobsOf(self: SupervisorState, child: ChildState): ChildState[] {
  return dependenciesOf(self, child).filter(({ spec }) => isJob(spec));
}

/** A job that is kept down, and has not failed, is not going to run. */
function isUnfinished(job: ChildState, dependant: ChildState): boolean {
  const isKeptDown = job.condition.is === 'intentionally_down' && !job.condition.fault;
  return job.activity === 'acting' || !(isKeptDown || serves(job, dependant));
}

function tell(self: SupervisorState, child: ChildState, job: string | undefined): void {
  if (self.awaiting.get(child) === job) return;
  if (job === undefined) self.awaiting.delete(child);
  else self.awaiting.set(child, job);
  send(self, child, { type: 'await_job', job });
}
