import { isDeepStrictEqual } from 'node:util';
import type { NodeSpec, SupervisorSpec } from '../../model/spec';
import { mapNodes, nodesOf } from '../../model/spec-tree';
import type { Addition, TreeBuilder, TreeChanges } from '../../model/tree-changes';
import { buildNode } from '../build';
import { EntryChecker } from '../check/entries';
import { withOrigins } from '../check/origins';
import type { Built, Edit } from '../finish';
import type { NativeEntry } from '../schema/native';
import type { Located, Mapping } from '../source/ast';
import { Problems } from '../source/problems';
import { graft, type Grafted, skeletonTo } from './graft';

export interface Loaded extends Built {
  /** The same config with other changes. It throws a `ConfigError` if they do not fit. */
  withChanges(changes: TreeChanges): Loaded;
}

/** Reads a config from text that is at hand. */
type Build = (edit?: Edit) => Built;

export function changeable(build: Build): Loaded {
  const withChanges = (changes: TreeChanges): Loaded => loadedOf(buildWith(build, changes));
  let resolved: Located | undefined;
  const graftOnly = (changes: TreeChanges): Grafted =>
    graft((resolved ??= resolvedDataOf(build)), changes, new Problems(), 'config');
  const builder: TreeBuilder = {
    rebuild(wanted) {
      const { config, warnings } = buildWith(build, wanted);
      return { root: config.root, changes: config.changes ?? wanted, warnings };
    },
    isPool: (changes, path) => graftOnly(changes).pools.has(path),
    childBuilder(changes, parent) {
      const skeleton = skeletonTo(graftOnly(changes).data, parent);
      return (addition) => buildAlone(skeleton, addition);
    },
  };
  const loadedOf = (built: Built): Loaded => ({ ...built, config: { ...built.config, builder }, withChanges });
  return loadedOf(build());
}

function buildWith(build: Build, wanted: TreeChanges): Built {
  const { built, grafted } = buildGrafted(build, wanted, 'config');
  if (grafted.clashes.size > 0) refuseClashes(built, buildGrafted(build, wanted, 'added').built, grafted);
  const added = new Set(grafted.changes.added.map(({ path }) => path));
  const root = mapNodes(built.config.root, (node) => {
    const own = grafted.ownSizes.get(node.path);
    const marked = own !== undefined && node.kind === 'supervisor' ? withExtraInstances(node, own) : node;
    return added.has(node.path) ? { ...marked, addedBy: 'add' } : marked;
  });
  return { ...built, config: { ...built.config, root, changes: grafted.changes } };
}

function withExtraInstances(pool: SupervisorSpec, own: number): SupervisorSpec {
  return {
    ...pool,
    children: pool.children.map((child, index) => (index < own ? child : { ...child, addedBy: 'scale' })),
  };
}

function buildGrafted(
  build: Build,
  changes: TreeChanges,
  winner: 'config' | 'added',
): { built: Built; grafted: Grafted } {
  const all: Grafted[] = [];
  const built = build((data, problems) => {
    const grafted = graft(data, changes, problems, winner);
    all.push(grafted);
    return grafted.data;
  });
  return { built, grafted: all[0] as Grafted };
}

/** A config that has taken in the very entry that was added, as `config --live` prints it, simply takes it over. */
function refuseClashes(ofConfig: Built, ofAdded: Built, { clashes }: Grafted): void {
  const problems = new Problems();
  const nodeAt = ({ config }: Built, path: string): NodeSpec | undefined => {
    const node = nodesOf(config.root).find((each) => each.path === path);
    return node && mapNodes(node, (each) => ({ ...each, link: undefined }));
  };
  for (const [{ path }, at] of clashes) {
    if (!isDeepStrictEqual(nodeAt(ofConfig, path), nodeAt(ofAdded, path)))
      problems.error(at, `the name ${path} is taken by a child that was added, choose another or run "remove ${path}"`);
  }
  problems.throwIfAny();
}

function resolvedDataOf(build: Build): Located {
  const seen: Located[] = [];
  build((data) => (seen.push(data), data));
  return seen[0] as Located;
}

/** The settings are left out, so the entry must have no key that is checked against them. */
function buildAlone(skeleton: Located, addition: Addition): NodeSpec {
  const problems = new Problems();
  const { data } = graft(skeleton, { added: [addition], scaled: [] }, problems, 'config');
  const root = withOrigins(() => {
    const entry = new EntryChecker(problems).entry((data as Mapping).fields.get('entry') as Located, 1);
    problems.throwIfAny();
    return buildNode(entry as NativeEntry);
  });
  return { ...(nodesOf(root).find(({ path }) => path === addition.path) as NodeSpec), addedBy: 'add' };
}
