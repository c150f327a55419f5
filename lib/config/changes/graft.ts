import { nameOf, parentOf } from '../../model/spec-tree';
import type { Addition, Scaling, TreeChanges } from '../../model/tree-changes';
import { memoize } from '../../util/memoize';
import { checkValue } from '../check/section';
import { instanceCount } from '../schema/instances';
import { supervisorKeys } from '../schema/supervisor';
import { list, type Located, type Mapping, mapping, type Place, scalar } from '../source/ast';
import { limitServices } from '../source/limits';
import type { Problems } from '../source/problems';
import { locateEntry } from './entry';

// Changes are made to a config's data before it is checked, so that every rule of a config holds for them too.

/** The keys of a supervisor that have a bearing on a service below it. */
const INHERITED_KEYS = ['name', 'defaults', 'expected'];

export interface Grafted {
  readonly data: Located;
  /** The changes that were made. */
  readonly changes: TreeChanges;
  /** The additions whose name the config has, with the place where it does. */
  readonly clashes: ReadonlyMap<Addition, Place>;
  /** The paths of the entries with `instances`. */
  readonly pools: ReadonlySet<string>;
  /** How many instances the config gives each pool that is scaled, by its path. */
  readonly ownSizes: ReadonlyMap<string, number>;
}

/** Where both have a name, `winner` says whose entry is taken. */
export function graft(data: Located, changes: TreeChanges, problems: Problems, winner: 'config' | 'added'): Grafted {
  const byParent = new Map<string, Addition[]>();
  for (const addition of changes.added) memoize(byParent, parentOf(addition.path), () => []).push(addition);
  const scalings = new Map(changes.scaled.map((scaling) => [scaling.path, scaling]));
  const clashes = new Map<Addition, Place>();
  const pools = new Set<string>();
  const ownSizes = new Map<string, number>();
  const scaled: Scaling[] = [];

  function visit(entry: Located, parent: string): Located {
    if (entry.kind !== 'mapping') return entry;
    const path = pathOf(entry, parent);
    const children = entry.fields.get('children');
    if (entry.fields.has('instances')) pools.add(path);
    if (children?.kind !== 'list') return scale(entry, scalings.get(path));
    const byName = new Map(children.items.map((child) => [nameOf(pathOf(child, path)), child]));
    const items = new Map(children.items.map((child) => [child, child]));
    for (const addition of byParent.get(path) ?? []) {
      const taken = byName.get(nameOf(addition.path));
      const added = locateEntry(addition.entry, addition.path, nameOf(addition.path));
      if (taken) clashes.set(addition, taken.at);
      if (!taken || winner === 'added') items.set(taken ?? added, added);
    }
    byParent.delete(path);
    return withField(
      entry,
      'children',
      list(
        [...items.values()].map((child) => visit(child, path)),
        children.at,
      ),
    );
  }

  function scale(entry: Mapping, scaling: Scaling | undefined): Mapping {
    const instances = entry.fields.get('instances');
    if (!scaling || instances?.kind !== 'scalar') return entry;
    const configured = String(instances.value);
    if ((scaling.configured ?? configured) !== configured) return entry;
    const { path, count } = scaling;
    ownSizes.set(path, checkValue(instanceCount, instances, 'instances', problems) ?? 0);
    scaled.push({ path, count, configured });
    limitServices(count, instances.at, problems);
    return withField(entry, 'instances', scalar(count, instances.at));
  }

  const root = data.kind === 'mapping' ? data.fields.get('entry') : undefined;
  const grafted = data.kind === 'mapping' && root ? withField(data, 'entry', visit(root, '')) : data;
  for (const { path } of [...byParent.values()].flat()) {
    const cure = `make it one, or run "remove ${path}"`;
    problems.error(
      root?.at ?? data.at,
      `${path} was added, but ${parentOf(path)} is no supervisor with children, ${cure}`,
    );
  }
  const added = changes.added.filter((addition) => winner === 'added' || !clashes.has(addition));
  return { data: grafted, changes: { added, scaled }, clashes, pools, ownSizes };
}

/** The config with nothing in it but the supervisors down to `parent`, which has no children. */
export function skeletonTo(data: Located, parent: string): Located {
  function prune(entry: Located, above: string): Located[] {
    const path = pathOf(entry, above);
    const children = entry.kind === 'mapping' ? entry.fields.get('children') : undefined;
    if (entry.kind !== 'mapping' || children?.kind !== 'list' || !`${parent}/`.startsWith(`${path}/`)) return [];
    const kept = [...entry.fields].filter(([key]) => INHERITED_KEYS.includes(key));
    const items = children.items.flatMap((child) => prune(child, path));
    return [mapping(entry.at, [...kept, ['children', list(items, children.at)]])];
  }
  const root = data.kind === 'mapping' ? data.fields.get('entry') : undefined;
  return mapping(
    data.at,
    (root ? prune(root, '') : []).map((entry) => ['entry', entry]),
  );
}

function pathOf(entry: Located, parent: string): string {
  const given = entry.kind === 'mapping' ? entry.fields.get('name') : undefined;
  const name = given?.kind === 'scalar' ? String(given.value) : supervisorKeys.entries.name.default;
  return parent === '' ? name : `${parent}/${name}`;
}

function withField(section: Mapping, key: string, value: Located): Mapping {
  return mapping(section.at, [...section.fields, [key, value]]);
}
