import { isDeepStrictEqual } from 'node:util';
import type { NodeSpec } from '../../model/spec';
import { mapNodes, nodesOf } from '../../model/spec-tree';
import type { Addition, TreeBuilder, TreeChanges } from '../../model/tree-changes';
import { buildNode } from '../build';
import { checkConfig } from '../check';
import { withOrigins } from '../check/origins';
import type { Built, Edit } from '../finish';
import type { Located } from '../source/ast';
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
  const builder: TreeBuilder = {
    rebuild(wanted) {
      const { root, changes = wanted } = buildWith(build, wanted).config;
      return { root, changes };
    },
    childBuilder: (changes, parent) => childBuilderOf(build, changes, parent),
  };
  const loadedOf = (built: Built): Loaded => ({ ...built, config: { ...built.config, builder }, withChanges });
  return loadedOf(build());
}

function buildWith(build: Build, wanted: TreeChanges): Built {
  const { built, grafted } = buildGrafted(build, wanted, 'config');
  if (grafted.clashes.size > 0) refuseClashes(built, buildGrafted(build, wanted, 'added').built, grafted);
  const added = new Set(grafted.changes.added.map(({ path }) => path));
  const root = mapNodes(built.config.root, (node) => {
    const addedBy = added.has(node.path) ? 'add' : grafted.extraInstances.has(node.path) ? 'scale' : undefined;
    return addedBy ? { ...node, addedBy } : node;
  });
  return { ...built, config: { ...built.config, root, changes: grafted.changes } };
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

function childBuilderOf(build: Build, changes: TreeChanges, parent: string): (addition: Addition) => NodeSpec {
  const skeletons: Located[] = [];
  build((data, problems) => {
    skeletons.push(skeletonTo(graft(data, changes, problems, 'config').data, parent));
    return data;
  });
  return (addition) => {
    const problems = new Problems();
    const { data } = graft(skeletons[0] as Located, { added: [addition], scaled: [] }, problems, 'config');
    const root = withOrigins(() => buildNode(checkConfig(data, problems).entry));
    return { ...(nodesOf(root).find(({ path }) => path === addition.path) as NodeSpec), addedBy: 'add' };
  };
}
