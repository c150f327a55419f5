import { DEFAULT_PRIORITY } from '../../../model/defaults';
import { list, type Located, type Mapping, mapping, type Place, scalar } from '../../source/ast';
import { Dependencies } from './dependencies';
import type { Group, Member } from './groups';
import type { Fields, Section } from '../../syntax/ini/section';

/** Under supervisord nothing ever gives up on more than one process. */
const UNLIMITED = 'unlimited';

export function rootOver(groups: readonly Group[], at: Place): Mapping {
  const dependencies = new Dependencies(groups);
  const children = groups.flatMap((group) => {
    const entry = entryOf(group, dependencies);
    return hasProcesses(group) ? entry : [];
  });
  const fields = { name: scalar('supervisord', at), adjustments: scalar(UNLIMITED, at), children: list(children, at) };
  return mapping(at, Object.entries(fields));
}

function hasProcesses({ members, section }: Group): boolean {
  if (members.some(({ processes }) => processes.length > 0)) return true;
  section.warn(
    '',
    `[${section.content.name}] has no processes and is left out, give it programs or a numprocs above 0`,
  );
  return false;
}

function entryOf(group: Group, dependencies: Dependencies): Mapping {
  const { name, section, members } = group;
  const isDeclared = section.content.kind === 'group';
  const supervision = isDeclared ? supervisionOf(section) : {};
  const children = members.flatMap((member) => servicesOf(member, group, dependencies));
  const standing = [...section.locate({ priority: unlessDefault(group.priority) }).fields, ...dependencies.of(group)];

  const [only, second] = members.flatMap(({ processes }) => processes);
  if (only?.name === name && !second && Object.values(supervision).every((value) => value === undefined)) {
    return extended(only.entry, standing);
  }
  const supervisor = section.locate({ name, ...supervision, adjustments: supervision.adjustments ?? UNLIMITED });
  return extended(supervisor, [...standing, ['children', list(children, section.placeOf('programs'))]]);
}

function supervisionOf(group: Section): Fields {
  return Object.fromEntries(['strategy', 'window', 'adjustments'].map((key) => [key, group.text(key)]));
}

function servicesOf(member: Member, group: Group, dependencies: Dependencies): Mapping[] {
  const priority = group.members.length > 1 ? unlessDefault(member.priority) : undefined;
  const standing = [...member.section.locate({ priority }).fields, ...dependencies.within(group, member)];
  return member.processes.map(({ entry }) => extended(entry, standing));
}

function unlessDefault(priority: number): number | undefined {
  return priority === DEFAULT_PRIORITY ? undefined : priority;
}

function extended(entry: Mapping, more: readonly (readonly [string, Located])[]): Mapping {
  return mapping(entry.at, [...entry.fields, ...more]);
}
