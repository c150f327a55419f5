import { isJob, nodesOf, servicesOf } from '../model/spec-tree';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import type { TreeSnapshot } from './snapshot';
import { failureOf, isExpected, isWatch, type WatchSpec } from './pipeline-status';

/** What is still wrong under `node` once the tree has done all that it can, a line each. */
export function problemsUnder(
  node: NodeSpec,
  view: TreeSnapshot,
  counts: (service: ServiceSpec) => boolean = () => true,
): string[] {
  const nodes = new Map(nodesOf(view.root).map((each) => [each.path, each]));

  /** Waiting for a job that is at work, or for what an operator has stopped, is no failure. */
  function waitsInGoodOrder(path: string): boolean {
    const awaited = nodes.get(view.awaitedBy(path) ?? '');
    if (!awaited) return false;
    const { held, state } = view.stateOf(awaited.path);
    return held === true || (state === 'running' && isJob(awaited)) || waitsInGoodOrder(awaited.path);
  }

  function isWrong(service: ServiceSpec): boolean {
    const { state, held } = view.stateOf(service.path);
    if (state === 'dirty') return true;
    return !held && view.shouldRun(service) && state !== 'running' && !waitsInGoodOrder(service.path);
  }

  function ofRun(watch: WatchSpec): string[] {
    const { state, held, fault } = view.stateOf(watch.path);
    if (held || fault || !servicesOf(watch).some(counts)) return [];
    const failure = failureOf(watch, view);
    if (failure) return [`the last run of ${watch.path} failed: ${failure}`];
    return state === 'stopped' && isExpected(watch) && !waitsInGoodOrder(watch.path)
      ? [describeState(watch, view)]
      : [];
  }

  function visit(each: NodeSpec): string[] {
    const gaveUp = each.kind === 'supervisor' && view.stateOf(each.path).state === 'failed';
    if (isWatch(each) && !gaveUp) return [...ofRun(each), ...each.children.flatMap(visit)];
    if (each.kind === 'supervisor' && !gaveUp) return each.children.flatMap(visit);
    return each.kind === 'supervisor' || (counts(each) && isWrong(each)) ? [describeState(each, view)] : [];
  }
  return visit(node);
}

/** The services under `node` that a stop has not stopped. */
export function survivorsUnder(node: NodeSpec, view: TreeSnapshot): string[] {
  return servicesOf(node)
    .filter(({ path }) => view.stateOf(path).state === 'dirty')
    .map((service) => describeState(service, view));
}

export function describeState(node: NodeSpec, view: TreeSnapshot): string {
  const { state } = view.stateOf(node.path);
  const reason = view.reasonOf(node);
  const verb =
    { failed: 'has failed', exited: 'has exited', backoff: 'is in backoff' }[state as string] ?? `is ${state}`;
  return `${node.path} ${verb}${reason === undefined ? '' : `: ${reason}`}`;
}
