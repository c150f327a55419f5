import { filter, firstValueFrom, startWith, takeWhile } from 'rxjs';
import { describeCause } from '../../model/event-text';
import { type Cause, describeExit } from '../../model/events';
import { isClean } from '../../model/exit';
import type { ProcessId } from '../../model/host';
import { isSameProcess, isUp, type LastExit, type NodeState } from '../../model/node-state';
import type { CommandSpec, NodeSpec } from '../../model/spec';
import { UsageError } from '../../util/errors';
import { shellCodeOf } from '../exit-code';
import type { LiveTree } from '../live-tree';
import type { Runtime } from '../runtime';
import { INTERRUPTED, locate, type OperationResult } from './result';
import { startNode } from './start';

export interface JobResult extends OperationResult {
  /** The job's exit code as a shell would give it, once its run is over. */
  readonly code?: number;
  /**
   * With no daemon the lock must not be held for as long as a job takes. So the caller waits for the process, though no
   * longer than `timeLeft` milliseconds, and then calls `awaitRun`.
   */
  readonly running?: { readonly process: ProcessId; readonly timeLeft?: number };
}

/** Starts or restarts a job, and waits for that run. A `start` of one that is at work waits for the run that it has. */
export async function runJob(
  runtime: Runtime,
  path: string,
  action: 'start' | 'restart',
  force?: boolean,
): Promise<JobResult> {
  const job = asJob(await locate(runtime, path));
  runtime.tree.resume();
  const { state, process } = runtime.tree.stateOf(job.path);
  const run = new AwaitedRun(runtime.tree, job, action === 'start' && isUp(state) ? process : undefined);
  try {
    const started = await startNode(runtime, job.path, action, force);
    if (run.process) return await resultOf(runtime, job, run);
    return started.problems.length > 0 ? started : { notes: [], problems: [`${job.path} did not run`] };
  } finally {
    run.close();
  }
}

/** Waits for a run that an earlier `runJob` left running. */
export async function awaitRun(runtime: Runtime, path: string, process: ProcessId): Promise<JobResult> {
  const job = asJob(await locate(runtime, path));
  const run = new AwaitedRun(runtime.tree, job, process);
  runtime.tree.resume();
  await runtime.awaitSnapshot(runtime.tree.atRest('settling'), 'settling');
  return resultOf(runtime, job, run).finally(() => run.close());
}

function asJob(node: NodeSpec): CommandSpec {
  if (node.kind === 'command' && node.restartPolicy !== 'permanent') return node;
  const job = 'one command with a schedule, or with a restart_policy other than permanent';
  throw new UsageError(`--wait is for a job, which is ${job}, and ${node.path} is none`);
}

async function resultOf(runtime: Runtime, job: CommandSpec, run: AwaitedRun): Promise<JobResult> {
  const { tree, host, capture, role } = runtime;
  if (role === 'daemon') await run.over;
  if (run.end) {
    if (job.hooks?.after_stop) await afterStopOf(tree, job.path, run.process);
    capture.drain(job.path);
    await runtime.flush();
    return resultOfEnd(job, run.end.exit, run.end.cause);
  }
  if (tree.isDetached) return INTERRUPTED;
  const { process, since = 0, state } = tree.stateOf(job.path);
  if (!process || !isSameProcess(process, run.process) || state === 'dirty')
    return { notes: [], problems: [`it is not known how this run of ${job.path} ended; "why" tells more`] };
  const timeLeft = job.runTimeout && since + job.runTimeout - host.clock.wall();
  return { notes: [], problems: [], running: { process, timeLeft } };
}

/** A job that has ended for good names its process until its `after_stop` is over. */
async function afterStopOf(tree: LiveTree, path: string, ended: ProcessId | undefined): Promise<void> {
  const isOver = (): boolean => {
    const { state, process } = tree.stateOf(path);
    return (state !== 'exited' && state !== 'failed') || !isSameProcess(process, ended);
  };
  await firstValueFrom(tree.changed$.pipe(startWith(undefined), filter(isOver)), { defaultValue: undefined });
}

/** A run that was stopped has not done its work, whatever code it left with. */
function resultOfEnd(job: CommandSpec, exit: LastExit, cause: Cause | undefined): JobResult {
  const code = shellCodeOf(exit);
  const endedByItself = !cause || cause.kind === 'exit' || (cause.kind === 'start_failed' && cause.problem);
  if (!endedByItself)
    return { notes: [], problems: [`${job.path} was stopped because ${describeCause(cause)}`], code: code || 1 };
  return { notes: [], problems: isClean(job, exit) ? [] : [`${job.path} ${describeExit(exit)}`], code };
}

/** One run of a job: the given one, or else the next to begin. It notes the end at once, since a retry may follow. */
class AwaitedRun {
  end?: { readonly exit: LastExit; readonly cause?: Cause };
  /** Resolves when the run is over or cannot be stopped, or the tree is detached. */
  readonly over: Promise<void>;
  close = (): void => undefined;

  constructor(
    tree: LiveTree,
    { path, program }: CommandSpec,
    public process: ProcessId | undefined,
  ) {
    let node = tree.stateOf(path);
    const former = node.process;
    const goesOn = (): boolean => {
      const before = node;
      node = tree.stateOf(path);
      if (program.followedPidfile !== undefined) this.noteNewMain(before, node);
      return this.note(node, former);
    };
    this.over = new Promise((resolve) => {
      if (!goesOn()) return resolve();
      const watching = tree.changed$.pipe(takeWhile(goesOn)).subscribe({ complete: resolve });
      this.close = () => watching.unsubscribe();
    });
  }

  /** The run stays the same one, whichever process its pid file names, until the node has an exit for it. */
  private noteNewMain(before: NodeState, { process, lastExit }: NodeState): void {
    if (!isSameProcess(before.process, this.process)) return;
    this.process = (lastExit === before.lastExit ? process : lastExit?.process) ?? this.process;
  }

  /** Returns whether the run goes on. */
  private note({ state, cause, process, lastExit }: NodeState, former: ProcessId | undefined): boolean {
    if (isUp(state) && !isSameProcess(process, former)) this.process ??= process;
    if (!this.process) return true;
    // By now the node may be busy with a later run, whose cause says nothing of this one.
    if (lastExit && isSameProcess(lastExit.process, this.process))
      this.end = { exit: lastExit, cause: isUp(state) ? undefined : cause };
    return !this.end && isSameProcess(process, this.process) && state !== 'dirty';
  }
}
