import { count } from '../../model/event-text';
import { isHeld, runsElsewhere } from '../../model/intent';
import type { Rollout } from '../../model/rollout';
import type { ServiceSpec } from '../../model/spec';
import { isScheduled, isWithin, servicesOf } from '../../model/spec-tree';
import { enqueue } from '../../model/trampoline';
import { quoteOutput } from '../../query/why/explain';
import type { Runtime } from '../runtime';
import { INTERRUPTED, locate, type OperationResult, refused } from './result';
import { bringUp, cannotStart, CURE, refusalToStart, resultOfStart, USE_FORCE } from './start';

/** For each runtime, the paths of the rolling restarts that it is carrying out. Others in the store were left to it. */
const active = new WeakMap<Runtime, Set<string>>();

/** Replaces the services one at a time, and stops at the first that does not come up. */
export async function restartRolling(runtime: Runtime, typed: string, force = false): Promise<OperationResult> {
  const node = await locate(runtime, typed);
  const { tree } = runtime;
  if (runsElsewhere(tree.stateOf(node.path).intent)) return cannotStart(node, 'placed_elsewhere');
  const overlapping = tree.rollouts.filter(({ path }) => isWithin(path, node.path) || isWithin(node.path, path));
  const rival = overlapping.find(({ path }) => active.get(runtime)?.has(path));
  if (rival) return refused('rollout_under_way', `a rolling restart of ${rival.path} is under way already`);
  tree.resume();
  // This one takes over from any that was interrupted, so that no service is replaced twice.
  const covered = overlapping.filter(({ path }) => isWithin(path, node.path));
  for (const { path } of covered) tree.setRollout(path, undefined);
  // Services that are down go first, since they can reveal a bad deploy without harming those that work.
  const isUp = (path: string): number => Number(tree.stateOf(path).state === 'running');
  const paths = servicesOf(node).map(({ path }) => path);
  return roll(runtime, { path: node.path, force, remaining: paths.sort((a, b) => isUp(a) - isUp(b)) });
}

/** Finishes those that an earlier process began, and returns their problems. With none to finish, it returns nothing. */
export async function resumeRollouts(runtime: Runtime): Promise<string[] | undefined> {
  const { tree } = runtime;
  const left = tree.rollouts.filter(({ path }) => !active.get(runtime)?.has(path));
  if (left.length === 0 || tree.isDetached) return undefined;
  const results = await Promise.all(left.map((rollout) => roll(runtime, rollout)));
  return results.flatMap(({ problems }) => problems);
}

async function roll(runtime: Runtime, rollout: Rollout): Promise<OperationResult> {
  const paths = active.get(runtime) ?? new Set();
  active.set(runtime, paths.add(rollout.path));
  const result = await replaceInTurn(runtime, rollout).finally(() => paths.delete(rollout.path));
  if (runtime.tree.isDetached) return { ...result, problems: INTERRUPTED.problems };
  runtime.tree.setRollout(rollout.path, undefined);
  await runtime.flush();
  return result;
}

async function replaceInTurn(runtime: Runtime, rollout: Rollout): Promise<OperationResult> {
  const notes: string[] = [];
  let { remaining } = rollout;
  // The cycle before this has finished the replacement that was under way.
  const [interrupted] = dueAmong(runtime, rollout.current === undefined ? [] : [rollout.current]);
  let result = interrupted && resultOfStart(interrupted, runtime.snapshot());
  while (!result?.problems.length) {
    notes.push(...(result?.notes ?? []));
    const [next] = dueAmong(runtime, remaining);
    if (!next)
      return {
        notes: notes.length > 0 ? notes : [`nothing under ${rollout.path} is meant to be running`],
        problems: [],
      };
    result = refusalToStart(runtime, next, !rollout.force);
    if (result) break;
    remaining = remaining.slice(remaining.indexOf(next.path) + 1);
    result = await replace(runtime, next, { ...rollout, current: next.path, remaining });
  }
  const halted = `the rolling restart stopped there, with ${count(dueAmong(runtime, remaining).length, 'service')} left untouched`;
  if (notes.length === 0) return { notes, problems: [...result.problems, halted], refusal: result.refusal };
  // Some were replaced, so this is no longer a refusal that changed nothing.
  return { notes, problems: [...result.problems.map((line) => (line === USE_FORCE ? CURE : line)), halted] };
}

/** It is worked out again for each service, since a reload or an operator's stop may have come in between. */
function dueAmong(runtime: Runtime, paths: readonly string[]): ServiceSpec[] {
  const snapshot = runtime.snapshot();
  const present = new Map(servicesOf(snapshot.root).map((service) => [service.path, service]));
  return paths
    .flatMap((path) => present.get(path) ?? [])
    .filter((service) => !isScheduled(service))
    .filter((service) => snapshot.shouldRun(service) && !isHeld(snapshot.stateOf(service.path).intent));
}

async function replace(runtime: Runtime, service: ServiceSpec, progress: Rollout): Promise<OperationResult> {
  let lastOutput: string[] = [];
  const listening = runtime.events$.subscribe(({ type, path, output }) => {
    if (type === 'failed' && path === service.path) lastOutput = quoteOutput(path, output);
  });
  const result = await new Promise<OperationResult>((resolve) =>
    // In one task of the queue, so that the store never has the progress without the request, or the other way round.
    enqueue(() => {
      runtime.tree.setRollout(progress.path, progress);
      resolve(bringUp(runtime, service, 'rolling_restart'));
    }),
  ).finally(() => listening.unsubscribe());
  return result.problems.length > 0 ? { ...result, problems: [...result.problems, ...lastOutput] } : result;
}
