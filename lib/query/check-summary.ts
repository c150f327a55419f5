import type { NodeSpec } from '../model/spec';
import type { Verdict } from './judge';
import { shownNodesOf, stateOfWatch } from './pipeline-status';
import { describeState } from './problems';
import type { TreeSnapshot } from './snapshot';

/** What `check` has found, for a monitor. A watch counts as one service. */
export interface CheckSummary {
  readonly path: string;
  readonly services: number;
  readonly running: number;
  readonly restarts: number;
  /** Parents first. */
  readonly problems: readonly Problem[];
  /** Only `check --cluster` has these counts: of its machines, and of all problems, since not all may be listed. */
  readonly cluster?: Readonly<Record<'alive' | 'silent' | 'critical' | 'warnings', number>>;
}

export interface Problem {
  /** It begins with the node's path. */
  readonly text: string;
  /** Something is down, and neither an operator's choice nor a restart that is under way explains it. */
  readonly isCritical: boolean;
}

const WARNINGS: readonly Verdict[] = ['held', 'waiting', 'unwanted', 'changing', 'outdated'];
/** For these, `check` says only that the node does not run, while its state says why. */
const ABSENCES: readonly Verdict[] = ['held', 'unplaced', 'waiting', 'missing', 'gave_up'];

export function summaryOf(node: NodeSpec, problems: readonly Problem[], snapshot: TreeSnapshot): CheckSummary {
  const services = shownNodesOf(node).filter(({ kind }) => kind !== 'supervisor');
  const runs = (each: NodeSpec): boolean =>
    (each.kind === 'watch' ? stateOfWatch(each, snapshot) : snapshot.stateOf(each.path).state) === 'running';
  return {
    path: node.path,
    services: services.length,
    running: services.filter(runs).length,
    restarts: services.reduce((sum, { path }) => sum + snapshot.stateOf(path).restarts, 0),
    problems,
  };
}

/** For a verdict that `check` is not content with. `finding` is its words for that. */
export function problemOf(node: NodeSpec, verdict: Verdict, finding: string, snapshot: TreeSnapshot): Problem {
  const isInBackoff = snapshot.stateOf(node.path).state === 'backoff';
  return {
    text: ABSENCES.includes(verdict) ? describeState(node, snapshot) : `${node.path}: ${finding}`,
    isCritical: !WARNINGS.includes(verdict) && !isInBackoff,
  };
}
