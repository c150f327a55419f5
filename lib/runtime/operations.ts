import { constants } from 'node:os';
import { count } from '../model/describe';
import { UsageError } from '../model/errors';
import type { Cause } from '../model/events';
import type { StartAction } from '../model/node';
import { servicesOf } from '../model/paths';
import type { Config, NodeSpec } from '../model/spec';
import { type Change, changesBetween } from './changes';
import { findNode } from './find';
import { describeState, problemsUnder, survivorsUnder } from './problems';
import type { Runtime } from './runtime';
import { exitCodeOf } from './ticks';
import { storyOfRoot } from './why';

// What an operator can ask of a running tree. Each resolves when it is done.

export interface Outcome {
  /** What was done, a line each. */
  readonly notes: readonly string[];
  /** What is wrong. With none, it worked. */
  readonly problems: readonly string[];
  /** When a significant service has just ended the tree, its exit code. */
  readonly exitCode?: number;
  /** The process that held the tree is a library user's, and does not exit with it. */
  readonly livesOn?: boolean;
}

export async function runCycle(runtime: Runtime): Promise<Outcome> {
  const before = runtime.tree.outcome;
  await runtime.cycle();
  const { outcome, root } = runtime.tree;
  const problems = problemsUnder(root, runtime.view());
  if (!outcome || before) return { notes: [], problems };
  return {
    notes: [],
    problems: outcome.kind === 'gave_up' ? await storyOfRoot(runtime) : problems,
    exitCode: exitCodeOf(outcome),
  };
}

export async function stopAll(runtime: Runtime, cause: Cause): Promise<Outcome> {
  await runtime.stop(cause);
  return { notes: [], problems: survivorsUnder(runtime.tree.root, runtime.view()) };
}

export async function stopChildren(runtime: Runtime): Promise<Outcome> {
  await runtime.reconcile();
  await runtime.finish(runtime.tree.stop({ kind: 'operator', action: 'stop_children' }));
  return { notes: [], problems: survivorsUnder(runtime.tree.root, runtime.view()) };
}

export async function stopNode(runtime: Runtime, path: string): Promise<Outcome> {
  const node = await locate(runtime, path);
  const refusal = await runtime.finish(runtime.tree.order(node.path, { action: 'stop' }, asked('stop', node)));
  const problems = refusal ? [`cannot stop ${node.path}: ${refusal}`] : survivorsUnder(node, runtime.view());
  return { notes: problems.length > 0 ? [] : [`${node.path} is stopped`], problems };
}

export async function startNode(runtime: Runtime, path: string, action: 'start' | 'restart'): Promise<Outcome> {
  return bringUp(runtime, await locate(runtime, path), action);
}

/** Replaces the services one at a time, and stops at the first that does not come up. */
export async function restartRolling(runtime: Runtime, path: string): Promise<Outcome> {
  const node = await locate(runtime, path);
  const view = runtime.view();
  const services = servicesOf(node).filter((service) => view.shouldRun(service) && !view.memoryOf(service.path).held);
  const notes: string[] = services.length > 0 ? [] : [`nothing under ${node.path} is meant to be running`];
  for (const [index, service] of services.entries()) {
    const outcome = await bringUp(runtime, service, 'trial');
    notes.push(...outcome.notes);
    if (outcome.problems.length > 0) {
      const spared = count(services.length - index - 1, 'service');
      return {
        notes,
        problems: [...outcome.problems, `the rolling restart stopped there, with ${spared} left untouched`],
      };
    }
  }
  return { notes, problems: [] };
}

export async function signalNode(runtime: Runtime, path: string, typed: string): Promise<Outcome> {
  const signal = signalName(typed);
  const node = await locate(runtime, path);
  const notes: string[] = [];
  const listening = runtime.events$.subscribe((event) => {
    if (event.type === 'signalled') notes.push(`sent SIG${signal} to ${event.path} (pid ${event.pid})`);
  });
  const sent$ = runtime.tree.order(node.path, { action: 'signal', signal }, asked(`signal ${signal}`, node));
  listening.unsubscribe();
  await runtime.finish(sent$);
  const why = node.kind === 'script' ? 'a script service has no process of ours' : 'it has no running command';
  return { notes, problems: notes.length > 0 ? [] : [`cannot signal ${node.path}: ${why}`] };
}

export function planReload(runtime: Runtime, config: Config): Change[] {
  const { tree, role } = runtime;
  const changes = changesBetween(tree.root, config.root, (path) => tree.memoryOf(path));
  // Only a daemon has the whole of the old config to compare with.
  return role === 'daemon' ? changes : changes.filter(({ action }) => action !== 'update');
}

export async function reload(runtime: Runtime, config: Config): Promise<Outcome> {
  const changes = planReload(runtime, config);
  const { wanted } = runtime.tree.memoryOf(runtime.tree.root.path);
  await runtime.reconfigure(config);
  if (!wanted) return { notes: ['the tree is stopped, and will start with this config'], problems: [] };
  await runtime.finish(runtime.tree.review());
  const view = runtime.view();
  const touched = new Set(changes.map(({ path }) => path));
  const problems = problemsUnder(config.root, view, ({ path }) => touched.has(path));
  return { notes: describeChanges(changes), problems };
}

export function describeChanges(changes: readonly Change[]): string[] {
  if (changes.length === 0) return ['the tree is as the config says'];
  return changes.map(
    ({ action, path, reason }) => `${action.padEnd(7)} ${path}${reason === undefined ? '' : ` (${reason})`}`,
  );
}

async function bringUp(runtime: Runtime, node: NodeSpec, action: StartAction): Promise<Outcome> {
  const cannot = (reason: string): Outcome => ({ notes: [], problems: [`cannot start ${node.path}: ${reason}`] });
  if (node.kind === 'command' && node.disabled !== undefined) return cannot(`it is disabled: ${node.disabled}`);
  if (runtime.stopped) return cannot('the whole tree is stopping');
  const cause = asked(action === 'trial' ? 'restart --rolling' : action, node);
  const refusal = await runtime.finish(runtime.tree.order(node.path, { action }, cause));
  if (refusal) return cannot(refusal);

  const view = runtime.view();
  const { state } = view.memoryOf(node.path);
  const line = describeState(node, view);
  if (node.kind === 'supervisor') {
    const problems = problemsUnder(node, view);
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

function asked(action: string, { path }: NodeSpec): Cause {
  return { kind: 'operator', action, path };
}

function signalName(typed: string): string {
  const wanted = typed.toUpperCase().replace(/^(SIG)?/, 'SIG');
  const found = Object.entries(constants.signals).find(([name, number]) => name === wanted || String(number) === typed);
  if (!found) throw new UsageError(`"${typed}" is not a signal; give a name such as HUP, or its number`);
  return found[0].slice('SIG'.length);
}
