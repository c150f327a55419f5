import type { Located } from '../../source/located';
import { nearest, quote } from '../../source/problems';
import { type Group, type Member, namesIn } from './groups';
import type { Section } from '../ini/section';

type Field = [key: string, value: Located];

const KEY = 'depends_on';

/**
 * `depends_on` names programs and groups, while in a tree only siblings can wait for each other. So what a program
 * needs from outside its group, the whole group waits for, and that must be a whole group too.
 */
export class Dependencies {
  private readonly groups: ReadonlyMap<string, Group>;
  private readonly homes = new Map<string, Group>();

  constructor(groups: readonly Group[]) {
    this.groups = new Map(groups.map((group) => [group.name, group]));
    for (const group of groups) for (const { section } of group.members) this.homes.set(section.content.label, group);
  }

  /** The processes of its own group that a program waits for. */
  within(group: Group, { section }: Member): Field[] {
    const needed = namesIn(section, KEY).flatMap((name) => memberNamed(name, group)?.processes ?? []);
    return field(
      section,
      needed.map(({ name }) => name),
    );
  }

  /** The groups that a group waits for. */
  of(group: Group): Field[] {
    const needs = [...new Set([group.section, ...group.members.map(({ section }) => section)])].flatMap((section) =>
      namesIn(section, KEY)
        .filter((name) => section === group.section || !memberNamed(name, group))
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
      const meant = nearest(name, [...this.groups.keys(), ...this.homes.keys()]);
      const cure = meant ? `did you mean ${quote(meant)}?` : 'name one that is';
      asker.error(KEY, `depends_on names ${quote(name)}, which is no program or group, ${cure}`);
    }
    return undefined;
  }
}

function memberNamed(name: string, { members }: Group): Member | undefined {
  return members.find(({ section }) => section.content.label === name);
}

function field(section: Section, names: readonly string[]): Field[] {
  return names.length > 0 ? [...section.locate({ [KEY]: names }).fields] : [];
}
