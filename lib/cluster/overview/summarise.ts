import { isHeldByCluster } from '../../model/intent';
import { placedEntriesOf } from '../../model/placement';
import { describeAttempt } from '../../model/rolling-reload';
import type { NodeSpec } from '../../model/spec';
import { nodesOf, parentOf } from '../../model/spec-tree';
import { problemsOfState } from '../../query/check';
import { type Problem, summaryOf } from '../../query/check-summary';
import { shownNodesOf } from '../../query/pipeline-status';
import type { TreeSnapshot } from '../../query/snapshot';
import { nodeStatusOf } from '../../query/status';
import type { Redact } from '../../redact/passwords';
import { MAX_MESSAGE_CHARS } from '../records';
import { MAX_PROBLEMS, MAX_TREE_BYTES, publishedNode, type Summary } from './summary';

/** All that a machine has to publish, but for the time. */
export interface Report {
  readonly summary: Omit<Summary, 'published'>;
  readonly nodes: readonly object[];
}

type NodeProblem = Problem & { readonly path: string };

/** Its size is bounded, whatever the tree's. It runs no probe or script, and goes by the states that the daemon has. */
export function summarise(snapshot: TreeSnapshot, unplaced: readonly string[], redact: Redact): Report {
  const { root } = snapshot;
  const publishable = (text: string): string => cut(redact(text));
  const found = problemsIn(snapshot);
  const critical = found.filter(({ isCritical }) => isCritical);
  const problems = [...critical, ...found.filter(({ isCritical }) => !isCritical)];
  const { services, running, restarts } = summaryOf(root, problems, snapshot);
  const shown = shownNodesOf(root);
  const first = [...problems, ...placedEntriesOf(root)].map(({ path }) => path);
  return {
    summary: {
      nodes: shown.length,
      services,
      running,
      restarts,
      critical: critical.length,
      warnings: problems.length - critical.length,
      problems: problems
        .slice(0, MAX_PROBLEMS)
        .map(({ text, isCritical }) => ({ text: publishable(text), critical: isCritical })),
      unplaced: unplaced.slice(0, MAX_PROBLEMS).map(cut),
    },
    nodes: asManyAsFit(shown, first, (node) => publishedFormOf(node, snapshot, publishable)),
  };
}

/** What the cluster holds down is left out. That is the same for every machine, and a reader learns it from etcd. */
function problemsIn(snapshot: TreeSnapshot): NodeProblem[] {
  const { root, extras } = snapshot;
  const ofNodes = nodesOf(root).flatMap((node) => {
    const { state, intent } = snapshot.stateOf(node.path);
    if (state === 'stopped' && isHeldByCluster(intent)) return [];
    return problemsOfState(node, snapshot).map((problem) => ({ ...problem, path: node.path }));
  });
  if (!extras.reloadAttempt) return ofNodes;
  return [{ path: root.path, text: describeAttempt(extras.reloadAttempt), isCritical: false }, ...ofNodes];
}

/** The nodes at the paths `first` have the first claim on the room, and then the upper levels. Each brings its parents. */
function asManyAsFit(nodes: readonly NodeSpec[], first: readonly string[], form: (node: NodeSpec) => object): object[] {
  const byPath = new Map(nodes.map((node) => [node.path, node]));
  const kept = new Map<string, object>();
  let bytes = 0;
  const keep = (path: string): boolean => {
    if (path === '' || kept.has(path)) return true;
    if (!keep(parentOf(path))) return false;
    const node = byPath.get(path);
    // The step of a watch is shown by its watch.
    if (!node) return true;
    const published = form(node);
    bytes += Buffer.byteLength(JSON.stringify(published)) + ','.length;
    if (bytes <= MAX_TREE_BYTES) kept.set(path, published);
    return kept.has(path);
  };
  let level = nodes.slice(0, 1);
  for (let hasRoom = first.every(keep); hasRoom && level.length > 0;) {
    hasRoom = level.every(({ path }) => keep(path));
    level = level.flatMap((node) => (node.kind === 'supervisor' ? node.children : []));
  }
  return nodes.flatMap(({ path }) => kept.get(path) ?? []);
}

function publishedFormOf(node: NodeSpec, snapshot: TreeSnapshot, publishable: Redact): object {
  const status = nodeStatusOf(node, snapshot);
  const { reason, failure, schedule } = status;
  const safe = {
    ...status,
    reason: reason && publishable(reason),
    failure: failure && publishable(failure),
    schedule: schedule && publishable(schedule),
  };
  return Object.fromEntries(
    Object.entries(safe).filter(([field, value]) => field in publishedNode.entries && value !== null),
  );
}

function cut(text: string): string {
  return text.length > MAX_MESSAGE_CHARS ? `${text.slice(0, MAX_MESSAGE_CHARS - 1)}…` : text;
}
