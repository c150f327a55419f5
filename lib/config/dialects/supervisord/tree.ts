import { DEFAULT_PRIORITY } from '../../../model/defaults';
import { list, type Located, type Mapping, mapping, type Place, scalar } from '../../source/ast';
import type { Fields, SectionView } from '../../syntax/ini/section';
import { Dependencies } from './dependencies';
import type { GroupMember, ProgramGroup } from './groups';

/** supervisord gives up on single processes and never on a group, so supervisors get no limit on adjustments. */
const UNLIMITED = 'unlimited';

export function rootOver(groups: readonly ProgramGroup[], at: Place): Mapping {
  const dependencies = new Dependencies(groups);
  const children = groups.flatMap((group) => {
    const entry = entryOf(group, dependencies);
    return hasProcesses(group) ? entry : [];
  });
  const fields = { name: scalar('supervisord', at), adjustments: scalar(UNLIMITED, at), children: list(children, at) };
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
  const isDeclared = section.content.kind === 'group';
  const supervision = isDeclared ? supervisionOf(section) : {};
  const children = members.flatMap((member) => servicesOf(member, group, dependencies));
  const ordering = [...section.locate({ priority: unlessDefault(group.priority) }).fields, ...dependencies.of(group)];

  const [only, second] = members.flatMap(({ processes }) => processes);
  if (only?.name === name && !second && Object.values(supervision).every((value) => value === undefined)) {
    return extended(only.entry, ordering);
  }
  const supervisor = section.locate({ name, ...supervision, adjustments: supervision.adjustments ?? UNLIMITED });
  return extended(supervisor, [...ordering, ['children', list(children, section.placeOf('programs'))]]);
}

function supervisionOf(group: SectionView): Fields {
  return Object.fromEntries(['strategy', 'window', 'adjustments'].map((key) => [key, group.text(key)]));
}

function servicesOf(member: GroupMember, group: ProgramGroup, dependencies: Dependencies): Mapping[] {
  const priority = group.members.length > 1 ? unlessDefault(member.priority) : undefined;
  const ordering = [...member.section.locate({ priority }).fields, ...dependencies.within(group, member)];
  return member.processes.map(({ entry }) => extended(entry, ordering));
}

function unlessDefault(priority: number): number | undefined {
  return priority === DEFAULT_PRIORITY ? undefined : priority;
}

function extended(entry: Mapping, more: readonly (readonly [string, Located])[]): Mapping {
  return mapping(entry.at, [...entry.fields, ...more]);
}
