import type { Located } from '../../source/ast';
import { quote } from '../../source/problems';
import { memoize } from '../../../util/memoize';
import { type Group, type Member, namesIn } from './groups';
import type { Section } from '../../syntax/ini/section';

type Field = [key: string, value: Located];

const KEY = 'depends_on';

/**
 * `depends_on` names programs and groups, while in a tree only siblings can wait for each other. So what a program
 * needs from outside its group, the whole group waits for, and that must be a whole group too.
 */
export class Dependencies {
  private readonly groups: ReadonlyMap<string, Group>;
  private readonly homes = new Map<string, Group>();
  private readonly members = new Map<Group, ReadonlyMap<string, Member>>();

  constructor(groups: readonly Group[]) {
    this.groups = new Map(groups.map((group) => [group.name, group]));
    for (const group of groups) for (const { section } of group.members) this.homes.set(section.content.label, group);
  }

  /** The processes of its own group that a program waits for. */
  within(group: Group, { section }: Member): Field[] {
    const needed = namesIn(section, KEY).flatMap((name) => this.memberNamed(name, group)?.processes ?? []);
    return field(
      section,
      needed.map(({ name }) => name),
    );
  }

  /** The groups that a group waits for. */
  of(group: Group): Field[] {
    const needs = [...new Set([group.section, ...group.members.map(({ section }) => section)])].flatMap((section) =>
      namesIn(section, KEY)
        .filter((name) => section === group.section || !this.memberNamed(name, group))
        .flatMap((name) => this.groupNamed(name, section) ?? [])
        .map(({ name }) => ({ name, section })),
    );
    return field(
      needs[0]?.section ?? group.section,
      needs.map(({ name }) => name),
    );
  }

  private groupNamed(name: string, asker: Section): Group | undefined {
    const home = this.homes.get(name);
    const group = this.groups.get(name) ?? (home?.members.length === 1 ? home : undefined);
    if (group) return group;
    if (home) {
      const cure = `name the group ${quote(home.name)}, or put both programs in it`;
      asker.error(KEY, `depends_on names ${quote(name)}, which is one of several in another group, ${cure}`);
    } else {
      const meant = asker.content.reading.problems.guess(name, this.names());
      const cure = meant ? `did you mean ${quote(meant)}?` : 'name one that is';
      asker.error(KEY, `depends_on names ${quote(name)}, which is no program or group, ${cure}`);
    }
    return undefined;
  }

  private memberNamed(name: string, group: Group): Member | undefined {
    const byName = (): Map<string, Member> => new Map(group.members.map((each) => [each.section.content.label, each]));
    return memoize(this.members, group, byName).get(name);
  }

  private *names(): Generator<string> {
    yield* this.groups.keys();
    yield* this.homes.keys();
  }
}

function field(section: Section, names: readonly string[]): Field[] {
  return names.length > 0 ? [...section.locate({ [KEY]: names }).fields] : [];
}
