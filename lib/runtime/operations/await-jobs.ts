import { filter, firstValueFrom } from 'rxjs';
import { describeEvent } from '../../model/event-text';
import type { NodeSpec, ServiceSpec } from '../../model/spec';
import { isWithin } from '../../model/spec-tree';
import { awaitedJobsUnder } from '../../query/judge';
import type { Runtime, WorkResult } from '../runtime';

export interface AfterJobs extends WorkResult {
  /** Tells of a job that failed and may have been restarted, which the snapshot may not show. */
  readonly failedTry?: string;
}

/**
 * A start is not over while a service under `node` waits for a job, such as a migration. This waits for the first try of
 * each such job, and for the starts that follow it.
 */
export async function awaitJobs(
  runtime: Runtime,
  node: NodeSpec,
  work: WorkResult,
  counts?: (service: ServiceSpec) => boolean,
): Promise<AfterJobs> {
  const { tree } = runtime;
  let latest = work;
  while (!latest.isInterrupted && awaitedJobsUnder(node, latest.snapshot, counts).length > 0) {
    // The snapshot is from before the store was written, and the job may have ended since.
    const jobs = awaitedJobsUnder(node, runtime.snapshot(), counts);
    const events$ = tree.events$.pipe(
      filter(({ path }) => jobs.some((job) => isWithin(path, job) || isWithin(job, path))),
    );
    const event = jobs.length > 0 ? await firstValueFrom(events$, { defaultValue: undefined }) : undefined;
    latest = await runtime.awaitSnapshot(tree.atRest());
    if (event?.type !== 'died') continue;
    // Its supervisor may have given up instead.
    const isRetried = latest.snapshot.stateOf(event.path).intent.want !== 'stop';
    return { ...latest, failedTry: `${describeEvent(event)}${isRetried ? ', and is being tried again' : ''}` };
  }
  return latest;
}
