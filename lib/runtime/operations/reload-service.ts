import { filter, firstValueFrom, startWith } from 'rxjs';
import type { TreeEvent } from '../../model/events';
import { isReloadable } from '../../model/hooks';
import { isParent, servicesOf } from '../../model/spec-tree';
import { describeState } from '../../query/problems';
import type { Runtime } from '../runtime';
import { INTERRUPTED, locate, type OperationResult, operatorCause, refused } from './result';

/** Has the running programs under a node read their own configs again, one at a time until one fails. */
export async function reloadServices(runtime: Runtime, typed: string): Promise<OperationResult> {
  const node = await locate(runtime, typed);
  const reloadable = servicesOf(node).filter((service) => service.kind === 'command' && isReloadable(service));
  if (reloadable.length === 0) {
    const what = isParent(node) ? 'nothing under it has' : 'it has no';
    const cure = 'to apply changes in our own config, run "reload" with no path';
    return refused('not_reloadable', `cannot reload ${node.path}: ${what} reload_signal or reload_command; ${cure}`);
  }
  runtime.tree.resume();
  const running = reloadable.filter(({ path }) => runtime.tree.stateOf(path).state === 'running');
  if (running.length === 0) {
    const snapshot = runtime.snapshot();
    return refused('no_process', ...reloadable.map((service) => `cannot reload: ${describeState(service, snapshot)}`));
  }

  const notes: string[] = [];
  for (const { path } of running) {
    const outcome = await reloadOne(runtime, path, node.path);
    if (outcome?.type === 'reloaded') notes.push(`${path} was reloaded (pid ${outcome.pid})`);
    else return { notes, problems: describeFailure(runtime, path, outcome) };
  }
  await runtime.flush();
  return { notes, problems: [] };
}

async function reloadOne(runtime: Runtime, path: string, named: string): Promise<TreeEvent | undefined> {
  const { tree } = runtime;
  const isIdle = (): boolean => tree.stateOf(path).reloading === undefined;
  const idle = (): Promise<unknown> =>
    firstValueFrom(tree.committed$.pipe(startWith([]), filter(isIdle)), { defaultValue: undefined });
  // A reload that is under way may have read the program's config before the caller's edit.
  while (!isIdle() && !tree.isDetached) await idle();

  let outcome: TreeEvent | undefined;
  const listening = runtime.events$.subscribe((event) => {
    if (event.path === path && (event.type === 'reloaded' || event.type === 'hook_failed')) outcome ??= event;
  });
  tree.request(path, { action: 'reload' }, operatorCause('reload', { path: named }));
  await idle();
  listening.unsubscribe();
  return outcome;
}

function describeFailure({ tree }: Runtime, path: string, outcome: TreeEvent | undefined): readonly string[] {
  if (outcome?.cause.kind === 'hook_failed')
    return [...(outcome.output ?? []), `${path} was not reloaded, since ${outcome.cause.reason}`];
  return tree.isDetached
    ? INTERRUPTED.problems
    : [`${path} was not reloaded, since it has ended or is being restarted`];
}
