import { DEFAULT_PRIORITY } from '../../model/defaults';
import type { Strategy } from '../../model/spec';
import type { NativeEntry } from '../schema/native';
import { type Problems, quote, where } from '../source/problems';
import { originOf } from './origins';

/** A message about a longer loop is cut short. */
const MAX_LOOP_NAMES = 20;

export function priorityOf(entry: NativeEntry): number {
  return entry.priority ?? DEFAULT_PRIORITY;
}

/** Checks names and dependencies among the children of one supervisor. An entry whose name was refused has the name ''. */
export function checkSiblings(siblings: readonly NativeEntry[], strategy: Strategy, problems: Problems): void {
  const byName = new Map<string, NativeEntry>();
  for (const entry of siblings.filter(({ name }) => name)) {
    const first = byName.get(entry.name);
    if (!first) byName.set(entry.name, entry);
    else {
      const taken = `the name ${quote(entry.name)} is taken by the sibling at ${where(originOf(first, 'name'))}`;
      problems.error(originOf(entry, 'name'), `${taken}, choose another`);
    }
  }

  const earlier = new Set<string>();
  for (const entry of siblings) {
    const complain = (message: string): void => problems.error(originOf(entry, 'depends_on'), message);
    earlier.add(entry.name);
    for (const name of entry.depends_on ?? []) {
      const needed = byName.get(name);
      if (!needed) {
        const meant = problems.guess(name, byName.keys());
        const advice = meant ? `did you mean ${quote(meant)}?` : 'name a child of the same supervisor';
        complain(`depends_on names ${quote(name)}, which is no sibling, ${advice}`);
      } else if (isOnlyScheduled(needed)) {
        complain(`depends_on names ${quote(name)}, which runs only on its schedule, remove it from the list`);
      } else if (priorityOf(needed) > priorityOf(entry)) {
        const advice = `give that one a priority of ${priorityOf(entry)} or less`;
        complain(`depends_on names ${quote(name)}, whose priority of ${priorityOf(needed)} starts it later, ${advice}`);
      } else if (strategy !== 'one_for_one' && !earlier.has(name)) {
        complain(`depends_on names ${quote(name)}, which ${strategy} starts later, declare it first`);
      }
    }
  }
  reportLoops(byName, problems);
}

function isOnlyScheduled(entry: NativeEntry): boolean {
  if ('children' in entry) return entry.children.length > 0 && entry.children.every(isOnlyScheduled);
  return 'schedule' in entry;
}

/** Searches depth first without recursion, because a chain of dependencies may be thousands long. */
function reportLoops(byName: ReadonlyMap<string, NativeEntry>, problems: Problems): void {
  /** An entry's index in `path` while it is being visited, and 'done' afterwards. */
  const state = new Map<NativeEntry, number | 'done'>();
  const path: { entry: NativeEntry; pending: string[] }[] = [];
  const visit = (entry: NativeEntry): void => {
    state.set(entry, path.length);
    path.push({ entry, pending: [...(entry.depends_on ?? [])] });
  };

  for (const start of byName.values()) {
    if (!state.has(start)) visit(start);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const name = step.pending.pop();
      const next = name === undefined ? undefined : byName.get(name);
      const index = next && state.get(next);
      if (name === undefined) {
        state.set(step.entry, 'done');
        path.pop();
      } else if (next && index === undefined) visit(next);
      else if (typeof index === 'number') {
        const loop = path.slice(index, index + MAX_LOOP_NAMES).map(({ entry }) => entry.name);
        const shown = quote([step.entry.name, ...loop].join(' -> '));
        problems.error(originOf(step.entry, 'depends_on'), `depends_on makes the loop ${shown}, remove one link`);
      }
    }
  }
}
