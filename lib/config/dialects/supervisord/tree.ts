import { DEFAULT_PRIORITY } from '../../../model/defaults';
import { memoize } from '../../../util/memoize';
import * as is from '../../schema/values';
import { list, type Located, type Mapping, mapping, type Place, scalar } from '../../source/ast';
import { quote } from '../../source/problems';
import type { SectionView } from '../../syntax/ini/section';
import { type GroupMember, namesIn, type ProgramGroup } from './groups';

/** supervisord gives up on single processes and never on a group, so supervisors get no limit on adjustments. */
const UNLIMITED = 'unlimited';
const GROUP_KEYS = [
  'strategy',
  'window',
  'adjustments',
  'on_give_up',
  'restart_policy',
  'significant',
  'auto_shutdown',
];

export function rootOver(groups: readonly ProgramGroup[], at: Place): Mapping {
  const dependencies = new Dependencies(groups);
  const children = groups.flatMap((group) => {
    const entry = entryOf(group, dependencies);
    return hasProcesses(group) ? entry : [];
  });
  const hasBudgets = groups.some(({ section }) => section.content.kind === 'group' && section.raw('adjustments'));
  const fields = {
    name: scalar('supervisord', at),
    adjustments: scalar(UNLIMITED, at),
    // A group that spends its budget then stays down until its window has aged.
    ...(hasBudgets && { on_give_up: scalar('isolate', at) }),
    children: list(children, at),
  };
  return mapping(at, Object.entries(fields));
}

function hasProcesses({ members, section }: ProgramGroup): boolean {
  if (members.some(({ processes }) => processes.length > 0)) return true;
  const cure = 'give it programs or a numprocs above 0';
  section.warn('', `[${section.content.name}] has no processes and is left out, ${cure}`);
  return false;
}

function entryOf(group: ProgramGroup, dependencies: Dependencies): Mapping {
  const { name, section, members } = group;
  const keys = section.content.kind === 'group' ? GROUP_KEYS : [];
  const supervision = Object.fromEntries(keys.map((key) => [key, section.text(key)]));
  const children = members.flatMap((member) => servicesOf(member, group, dependencies));
  const ordering = [...section.locate({ priority: unlessDefault(group.priority) }).fields, ...dependencies.of(group)];

  const [only, second] = members.flatMap(({ processes }) => processes);
  if (only?.name === name && !second && Object.values(supervision).every((value) => value === undefined)) {
    return extended(only.entry, ordering);
  }
  const supervisor = section.locate({
    name,
    ...(keys.length === 0 && significanceOf(section)),
    ...supervision,
    adjustments: supervision.adjustments ?? UNLIMITED,
  });
  return extended(supervisor, [...ordering, ['children', list(children, section.placeOf('programs'))]]);
}

/** A significant program with `numprocs` is like a command with `instances`. */
function significanceOf(section: SectionView): object {
  return section.get('significant', is.flag) ? { significant: true, auto_shutdown: 'all_or_any_failed' } : {};
}

function servicesOf(member: GroupMember, group: ProgramGroup, dependencies: Dependencies): Mapping[] {
  const priority = unlessDefault(member.priority);
  const ordering = [...member.section.locate({ priority }).fields, ...dependencies.within(group, member)];
  return member.processes.map(({ entry }) => extended(entry, ordering));
}

function unlessDefault(priority: number): number | undefined {
  return priority === DEFAULT_PRIORITY ? undefined : priority;
}

function extended(entry: Mapping, more: readonly Field[]): Mapping {
  return mapping(entry.at, [...entry.fields, ...more]);
}

type Field = [key: string, value: Located];

const KEY = 'depends_on';

/**
 * Translates `depends_on`, which names programs and groups, for a tree in which only siblings can wait for each other.
 * If a program needs something outside its group, its whole group waits for the whole of the other group.
 */
class Dependencies {
  private readonly groups: ReadonlyMap<string, ProgramGroup>;
  private readonly groupOfProgram = new Map<string, ProgramGroup>();
  private readonly members = new Map<ProgramGroup, ReadonlyMap<string, GroupMember>>();

  constructor(groups: readonly ProgramGroup[]) {
    this.groups = new Map(groups.map((group) => [group.name, group]));
    for (const group of groups)
      for (const { section } of group.members) this.groupOfProgram.set(section.content.label, group);
  }

  /** The processes of its own group that a program waits for. */
  within(group: ProgramGroup, { section }: GroupMember): Field[] {
    const needed = namesIn(section, KEY).flatMap((name) => this.memberNamed(name, group)?.processes ?? []);
    return field(section, needed);
  }

  /** The groups that a group waits for. */
  of(group: ProgramGroup): Field[] {
    const needs = [...new Set([group.section, ...group.members.map(({ section }) => section)])].flatMap((section) =>
      namesIn(section, KEY)
        .filter((name) => section === group.section || !this.memberNamed(name, group))
        .flatMap((name) => this.groupNamed(name, section) ?? [])
        .map(({ name }) => ({ name, section })),
    );
    return field(needs[0]?.section ?? group.section, needs);
  }

  private groupNamed(name: string, dependant: SectionView): ProgramGroup | undefined {
    const parent = this.groupOfProgram.get(name);
    const group = this.groups.get(name) ?? (parent?.members.length === 1 ? parent : undefined);
    if (group) return group;
    if (parent) {
      const cure = `name the group ${quote(parent.name)}, or put both programs in it`;
      dependant.error(KEY, `depends_on names ${quote(name)}, which is one of several in another group, ${cure}`);
    } else {
      const meant = dependant.content.context.problems.guess(name, this.names());
      const cure = meant ? `did you mean ${quote(meant)}?` : 'name one that is';
      dependant.error(KEY, `depends_on names ${quote(name)}, which is no program or group, ${cure}`);
    }
    return undefined;
  }

  private memberNamed(name: string, group: ProgramGroup): GroupMember | undefined {
    const byName = (): Map<string, GroupMember> =>
      new Map(group.members.map((each) => [each.section.content.label, each]));
    return memoize(this.members, group, byName).get(name);
  }

  private *names(): Generator<string> {
    yield* this.groups.keys();
    yield* this.groupOfProgram.keys();
  }
}

function field(section: SectionView, needed: readonly { name: string }[]): Field[] {
  return needed.length > 0 ? [...section.locate({ [KEY]: needed.map(({ name }) => name) }).fields] : [];
}
