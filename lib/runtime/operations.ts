import { constants } from 'node:os';
import type { Config } from '../model/config';
import { count } from '../model/event-text';
import { type Cause, STOP_FOR_CORE } from '../model/events';
import type { StartAction } from '../model/node';
import { describeRefusal, type RefusalCode } from '../model/refusal';
import type { NodeSpec } from '../model/spec';
import { isWithin, servicesOf } from '../model/spec-tree';
import { findNode } from '../query/find-node';
import { describeState, problemsUnder, survivorsUnder } from '../query/unhealthy';
import { quoteOutput } from '../query/why/explain';
import { explainRoot } from '../query/why/input';
import { UsageError } from '../util/errors';
import { exitCodeOf } from './exit-code';
import { describeChanges } from './reload/plan';
import type { Runtime } from './runtime';

// What an operator can ask of a running tree. Each resolves when it is done.

export interface OperationResult {
  /** What was done, a line each. */
  readonly notes: readonly string[];
  /** What is wrong. With none, it worked. */
  readonly problems: readonly string[];
  /** Present when the request was refused, and so changed nothing. */
  readonly refusal?: RefusalCode;
  /** Set when the tree has just stopped of its own accord. */
  readonly exitCode?: number;
  /** The tree is embedded in a library user's process, which does not exit with it. */
  readonly livesOn?: boolean;
}

export async function runCycle(runtime: Runtime): Promise<OperationResult> {
  const before = runtime.tree.endCause;
  const { survivors } = await runtime.reconcile();
  const { snapshot, endCause } = await runtime.cycle();
  // A daemon has already logged the survivors, and would otherwise repeat them at every cycle.
  const problems = [...(runtime.role === 'daemon' ? [] : survivors), ...problemsUnder(snapshot.root, snapshot)];
  if (!endCause || before) return { notes: [], problems };
  return {
    notes: [],
    problems: endCause.kind === 'gave_up' ? await explainRoot(runtime.snapshot(), runtime.paths.journal) : problems,
    exitCode: exitCodeOf(endCause),
  };
}

export async function stopAll(runtime: Runtime, cause: Cause): Promise<OperationResult> {
  await runtime.stop(cause);
  return { notes: [], problems: survivorsUnder(runtime.tree.root, runtime.snapshot()) };
}

export async function stopChildren(runtime: Runtime): Promise<OperationResult> {
  await runtime.reconcile();
  await runtime.awaitStored(runtime.tree.stop({ kind: 'operator', action: 'stop_children' }));
  return { notes: [], problems: survivorsUnder(runtime.tree.root, runtime.snapshot()) };
}

export async function stopNode(runtime: Runtime, path: string, action = 'stop'): Promise<OperationResult> {
  const node = await locate(runtime, path);
  const refusal = await runtime.awaitStored(
    runtime.tree.request(node.path, { action: 'stop' }, operatorCause(action, node)),
  );
  if (refusal) return refused(refusal, `cannot stop ${node.path}: ${describeRefusal(refusal)}`);
  const problems = survivorsUnder(node, runtime.snapshot());
  return { notes: problems.length > 0 ? [] : [`${node.path} is stopped`], problems };
}

export async function stopForCore(runtime: Runtime, path: string): Promise<OperationResult> {
  const node = findNode(runtime.config.root, path);
  if (servicesOf(node).some((service) => service.kind === 'command' && service.program.core))
    return stopNode(runtime, path, STOP_FOR_CORE);
  const cure = 'set limits.core (coredump in a Ramona file) and reload';
  return refused('no_core_limit', `${node.path} may not dump core, so it is left as it is; ${cure}`);
}

export async function startNode(runtime: Runtime, path: string, action: 'start' | 'restart'): Promise<OperationResult> {
  return bringUp(runtime, await locate(runtime, path), action);
}

/** For each runtime, the paths that have a rolling restart under way. */
const rollouts = new WeakMap<Runtime, Set<string>>();

/** Replaces the services one at a time, and stops at the first that does not come up. */
export async function restartRolling(runtime: Runtime, path: string): Promise<OperationResult> {
  const node = await locate(runtime, path);
  const underWay = rollouts.get(runtime) ?? new Set();
  const overlapping = [...underWay].find((other) => isWithin(other, node.path) || isWithin(node.path, other));
  if (overlapping !== undefined)
    return refused('rollout_under_way', `a rolling restart of ${overlapping} is under way already`);
  rollouts.set(runtime, underWay.add(node.path));
  return roll(runtime, node).finally(() => underWay.delete(node.path));
}

async function roll(runtime: Runtime, node: NodeSpec): Promise<OperationResult> {
  // Services that are down go first, since they can reveal a bad deploy without harming those that work.
  const isUp = ({ path }: NodeSpec): number => Number(runtime.tree.stateOf(path).state === 'running');
  const queue = servicesOf(node).sort((a, b) => isUp(a) - isUp(b));
  // This is worked out again for each service, since a reload or an operator's stop may have come in between.
  const due = (): NodeSpec[] => {
    const snapshot = runtime.snapshot();
    const present = new Map(servicesOf(snapshot.root).map((service) => [service.path, service]));
    return queue
      .flatMap(({ path }) => present.get(path) ?? [])
      .filter((service) => snapshot.shouldRun(service) && !snapshot.stateOf(service.path).held);
  };
  const notes: string[] = [];
  for (let [next] = due(); next; [next] = due()) {
    const { path } = next;
    queue.splice(0, queue.findIndex((service) => service.path === path) + 1);
    const result = await restartOnTrial(runtime, next);
    notes.push(...result.notes);
    if (result.problems.length > 0) {
      const halted = `the rolling restart stopped there, with ${count(due().length, 'service')} left untouched`;
      return { notes, problems: [...result.problems, halted] };
    }
  }
  return { notes: notes.length > 0 ? notes : [`nothing under ${node.path} is meant to be running`], problems: [] };
}

async function restartOnTrial(runtime: Runtime, service: NodeSpec): Promise<OperationResult> {
  let lastOutput: string[] = [];
  const listening = runtime.events$.subscribe(({ type, path, output }) => {
    if (type === 'failed' && path === service.path) lastOutput = quoteOutput(path, output);
  });
  const { notes, problems } = await bringUp(runtime, service, 'trial').finally(() => listening.unsubscribe());
  return { notes, problems: problems.length > 0 ? [...problems, ...lastOutput] : [] };
}

export async function signalNode(runtime: Runtime, path: string, typed: string): Promise<OperationResult> {
  const signal = signalName(typed);
  const node = await locate(runtime, path);
  const notes: string[] = [];
  const listening = runtime.events$.subscribe((event) => {
    if (event.type === 'signalled') notes.push(`sent SIG${signal} to ${event.path} (pid ${event.pid})`);
  });
  const sent$ = runtime.tree.request(node.path, { action: 'signal', signal }, operatorCause(`signal ${signal}`, node));
  listening.unsubscribe();
  await runtime.awaitStored(sent$);
  const why = node.kind === 'script' ? 'a script service has no process of ours' : 'it has no running command';
  return notes.length > 0 ? { notes, problems: [] } : refused('no_process', `cannot signal ${node.path}: ${why}`);
}

export const TREE_IS_STOPPED: OperationResult = {
  notes: ['the tree is stopped, and will start with this config'],
  problems: [],
};
const TREE_IS_STOPPING: OperationResult = {
  notes: [],
  problems: ['the whole tree is stopping, and will start with this config'],
};

export function planReload(runtime: Runtime, config: Config): OperationResult {
  return isStarted(runtime) ? { notes: describeChanges(runtime.changesFor(config)), problems: [] } : TREE_IS_STOPPED;
}

export async function reload(runtime: Runtime, config: Config): Promise<OperationResult> {
  if (runtime.stopped) return TREE_IS_STOPPING;
  const wasStarted = isStarted(runtime);
  const { changes, survivors } = await runtime.reconfigure(config);
  if (!wasStarted) return runtime.stopped ? TREE_IS_STOPPING : { ...TREE_IS_STOPPED, problems: survivors };
  const { snapshot } = await runtime.awaitSnapshot(runtime.tree.review());
  if (runtime.stopped) return TREE_IS_STOPPING;
  const launched = new Set(changes.filter(({ action }) => action !== 'update').map(({ path }) => path));
  const problems = problemsUnder(snapshot.root, snapshot, ({ path }) => launched.has(path));
  return { notes: describeChanges(changes), problems: [...survivors, ...problems] };
}

/** A daemon's root is briefly not `wanted` while it is restarted or replaced, so the tree is asked instead. */
function isStarted({ tree, role }: Runtime): boolean {
  return role === 'daemon' ? tree.isStarted : tree.stateOf(tree.root.path).wanted;
}

async function bringUp(runtime: Runtime, node: NodeSpec, action: StartAction): Promise<OperationResult> {
  const cannot = (code: RefusalCode, detail = ''): OperationResult =>
    refused(code, `cannot start ${node.path}: ${describeRefusal(code)}${detail}`);
  if (node.kind === 'command' && node.disabled !== undefined) return cannot('disabled', `: ${node.disabled}`);
  if (runtime.stopped) return cannot('tree_stopping');
  const cause = operatorCause(action === 'trial' ? 'restart --rolling' : action, node);
  const { result: refusal, snapshot } = await runtime.awaitSnapshot(runtime.tree.request(node.path, { action }, cause));
  if (refusal) return cannot(refusal);

  const { state } = snapshot.stateOf(node.path);
  const line = describeState(node, snapshot);
  if (node.kind === 'supervisor') {
    const problems = problemsUnder(node, snapshot);
    return { notes: problems.length > 0 ? [] : [line], problems };
  }
  if (state !== 'running' && state !== 'exited') return { notes: [], problems: [line] };
  return {
    notes: [node.expected === 'stopped' ? `${line}, but is expected stopped: the next cycle stops it` : line],
    problems: [],
  };
}

async function locate(runtime: Runtime, path: string): Promise<NodeSpec> {
  // A mistyped path must change nothing, so it is refused before the config is applied.
  findNode(runtime.config.root, path);
  await runtime.reconcile();
  return findNode(runtime.tree.root, path);
}

function refused(refusal: RefusalCode, problem: string): OperationResult {
  return { notes: [], problems: [problem], refusal };
}

function operatorCause(action: string, { path }: NodeSpec): Cause {
  return { kind: 'operator', action, path };
}

export function signalName(typed: string): string {
  const wanted = typed.toUpperCase().replace(/^(SIG)?/, 'SIG');
  const found = Object.entries(constants.signals).find(([name, number]) => name === wanted || String(number) === typed);
  if (!found) throw new UsageError(`"${typed}" is not a signal; give a name such as HUP, or its number`);
  return found[0].slice('SIG'.length);
}

/** For callers that report failure by an exception. */
export function throwIfFailed({ problems }: OperationResult): void {
  if (problems.length > 0) throw new Error(problems.join('\n'));
}
