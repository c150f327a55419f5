import { DEFAULT_PRIORITY, LISTENER_PRIORITY } from '../../../model/defaults';
import { memoize } from '../../../util/memoize';
import * as is from '../../schema/values';
import { limitServices, limitSize, sizeOfVariables } from '../../source/limits';
import { quote } from '../../source/problems';
import type { SectionView } from '../../syntax/ini/section';
import { numprocsOf, type ProcessEntry, readProcesses } from './program';
import type { Inheritance } from './settings';

/** A program, as a member of one group. */
export interface GroupMember {
  readonly section: SectionView;
  readonly priority: number;
  readonly processes: readonly ProcessEntry[];
}

export interface ProgramGroup {
  readonly name: string;
  /** The `[group:x]`, or the section of a program that is a group by itself. */
  readonly section: SectionView;
  readonly priority: number;
  readonly members: readonly GroupMember[];
}

/** A group whose programs are still to be read. */
interface UnreadGroup {
  readonly section: SectionView;
  readonly programs: readonly SectionView[];
}

const GROUPABLE = ['program', 'fcgi-program'];

/** Returns the groups in the order in which supervisord starts them: by priority, then by name. */
export function readGroups(sections: readonly SectionView[], inherited: Inheritance): ProgramGroup[] {
  const ofKind = (...kinds: string[]): SectionView[] =>
    sections.filter((section) => kinds.includes(section.content.kind) && isWellNamed(section));
  const programs = new Map<string, SectionView[]>();
  for (const section of ofKind(...GROUPABLE)) memoize(programs, section.content.label, () => []).push(section);

  const declared = ofKind('group').map((section) => ({ section, programs: programsOf(section, programs) }));
  const grouped = new Set(declared.flatMap((group) => group.programs));
  const alone = ofKind(...GROUPABLE, 'eventlistener').filter((section) => !grouped.has(section));
  const unread = [...declared, ...alone.map((section) => ({ section, programs: [section] }))];
  limitProcesses(unread, inherited);
  return unread
    .map((group) => readGroup(group, inherited))
    .sort((a, b) => a.priority - b.priority || (a.name < b.name ? -1 : +(a.name > b.name)));
}

/** Enforces the limits before any process is read. Each will have a copy of the shared environment. */
function limitProcesses(unread: readonly UnreadGroup[], { environment }: Inheritance): void {
  const each = sizeOfVariables(environment);
  let processes = 0;
  for (const { section, programs } of unread) {
    const { label, context } = section.content;
    for (const program of programs) {
      processes += numprocsOf(program, label);
      limitServices(processes, program.placeOf('numprocs'), context.problems);
      limitSize(processes * each, program.placeOf('numprocs'), context.problems);
    }
  }
}

function readGroup({ section, programs }: UnreadGroup, inherited: Inheritance): ProgramGroup {
  const name = section.content.label;
  const members = programs.map((program) => ({
    section: program,
    priority: givenPriority(program) ?? DEFAULT_PRIORITY,
    processes: readProcesses(program, name, inherited),
  }));
  const usual = section.content.kind === 'eventlistener' ? LISTENER_PRIORITY : DEFAULT_PRIORITY;
  return { name, section, priority: givenPriority(section) ?? usual, members };
}

function givenPriority(section: SectionView): number | undefined {
  return section.with({ program_name: section.content.label }).get('priority', is.integer);
}

function programsOf(group: SectionView, programs: ReadonlyMap<string, readonly SectionView[]>): SectionView[] {
  return [...new Set(namesIn(group, 'programs'))].flatMap((name) => {
    const [program, namesake] = programs.get(name) ?? [];
    if (namesake) group.error('programs', `${quote(name)} is the name of two sections, rename one`);
    if (program) return program;
    const meant = group.content.context.problems.guess(name, programs.keys());
    group.error('programs', `there is no [program:${name}], ${meant ? `did you mean ${meant}?` : 'add it'}`);
    return [];
  });
}

export function namesIn(section: SectionView, key: string): string[] {
  return section.text(key)?.match(/[^\s,]+/g) ?? [];
}

/** A space, a colon or a slash would break the listeners' protocol, and `group:name`. */
function isWellNamed(section: SectionView): boolean {
  if (/^[^\s:/]+$/.test(section.content.label)) return true;
  section.error('', `${quote(section.content.label)} cannot be a name, use one with no space, colon or slash`);
  return false;
}
