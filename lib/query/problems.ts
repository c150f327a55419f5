import { describeCause } from '../model/event-text';
import type { Cause } from '../model/events';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import { isParent, servicesOf } from '../model/spec-tree';
import { judge, obstacleToNewConfig, type Verdict, VERDICTS } from './judge';
import { lastRunFailure } from './pipeline-status';
import type { TreeSnapshot } from './snapshot';

interface ProblemOptions {
  /** Only these services matter. */
  readonly counts?: (service: ServiceSpec) => boolean;
  /** The failures that have been told already. Those that are told now are added to it. */
  readonly told?: WeakSet<Cause>;
  /** Nothing is added to `told`, for an answer that cannot fail. */
  readonly keepsUntold?: boolean;
}

/** What is still wrong under `node` once the tree has done all that it can, a line each. */
export function problemsUnder(node: NodeSpec, snapshot: TreeSnapshot, options: ProblemOptions = {}): string[] {
  const { counts = () => true, told, keepsUntold } = options;
  const verdict = judge(node, snapshot);
  if (verdict === 'gave_up') return [describeState(node, snapshot)];
  const below = isParent(node) ? node.children.flatMap((child) => problemsUnder(child, snapshot, options)) : [];
  const { fails } = VERDICTS[verdict];
  // A watch is starting for as long as one of its daemon steps is, and that step is the problem.
  if (!fails || (isParent(node) && verdict === 'changing') || !servicesOf(node).some(counts)) return below;
  const { state, cause: latest, failure } = snapshot.stateOf(node.path);
  const cause = failure ?? latest;
  if (fails === 'once' && cause && told) {
    if (told.has(cause)) return below;
    if (!keepsUntold) told.add(cause);
  }
  // An operator's command answers for a scheduled job's start, and not for how its runs end.
  if (fails === 'once' && failure && !told && state !== 'failed') return below;
  return [describeProblem(node, verdict, snapshot), ...below];
}

function describeProblem(node: NodeSpec, verdict: Verdict, snapshot: TreeSnapshot): string {
  if (node.kind === 'watch' && verdict === 'run_failed')
    return `the last run of ${node.path} failed: ${lastRunFailure(node, snapshot)}`;
  const { failure } = snapshot.stateOf(node.path);
  if (failure && verdict === 'job_failed') return `the last run of ${node.path} failed: ${describeCause(failure)}`;
  if (!isParent(node) && verdict === 'outdated')
    return `${node.path} is left running as it was, since its new config cannot start: ${obstacleToNewConfig(node, snapshot)}`;
  return describeState(node, snapshot);
}

/** The services under `node` that a stop has not stopped. */
export function survivorsUnder(node: NodeSpec, snapshot: TreeSnapshot): string[] {
  return servicesOf(node)
    .filter((service) => judge(service, snapshot) === 'dirty')
    .map((service) => describeState(service, snapshot));
}

export function describeState(node: NodeSpec, snapshot: TreeSnapshot): string {
  const { state } = snapshot.stateOf(node.path);
  const reason = snapshot.reasonOf(node);
  const verb =
    { failed: 'has failed', exited: 'has exited', backoff: 'is in backoff' }[state as string] ?? `is ${state}`;
  return `${node.path} ${verb}${reason === undefined ? '' : `: ${reason}`}`;
}
