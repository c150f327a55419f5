import { DEFAULT_PRIORITY } from '../../../model/defaults';
import * as is from '../../schema/values';
import { limitServices, limitSize, sizeOfVariables } from '../../source/limits';
import { quote } from '../../source/problems';
import { memoize } from '../../../util/memoize';
import { numprocsOf, type Process, readProcesses, type Surroundings } from './program';
import type { Section } from '../../syntax/ini/section';

/** A program, as a member of one group. */
export interface Member {
  readonly section: Section;
  readonly priority: number;
  readonly processes: readonly Process[];
}

export interface Group {
  readonly name: string;
  /** The `[group:x]`, or the section of a program that is a group by itself. */
  readonly section: Section;
  readonly priority: number;
  readonly members: readonly Member[];
}

/** A group whose programs are still to be read. */
interface Roll {
  readonly section: Section;
  readonly programs: readonly Section[];
}

const GROUPABLE = ['program', 'fcgi-program'];
/** So that listeners start first and stop last. */
const LISTENER_PRIORITY = -1;

/** In the order in which supervisord starts them: by priority, then by name. */
export function readGroups(sections: readonly Section[], surroundings: Surroundings): Group[] {
  const ofKind = (...kinds: string[]): Section[] =>
    sections.filter((section) => kinds.includes(section.content.kind) && isWellNamed(section));
  const programs = new Map<string, Section[]>();
  for (const section of ofKind(...GROUPABLE)) memoize(programs, section.content.label, () => []).push(section);

  const declared = ofKind('group').map((section): Roll => ({ section, programs: programsOf(section, programs) }));
  const grouped = new Set(declared.flatMap((roll) => roll.programs));
  const alone = ofKind(...GROUPABLE, 'eventlistener').filter((section) => !grouped.has(section));
  const rolls = [...declared, ...alone.map((section): Roll => ({ section, programs: [section] }))];
  limitProcesses(rolls, surroundings);
  return rolls
    .map((roll) => readGroup(roll, surroundings))
    .sort((a, b) => a.priority - b.priority || (a.name < b.name ? -1 : +(a.name > b.name)));
}

/** Before any is read. Each will have a copy of the environment that they all inherit. */
function limitProcesses(rolls: readonly Roll[], { environment }: Surroundings): void {
  const each = sizeOfVariables(environment);
  let processes = 0;
  for (const { section, programs } of rolls) {
    const { label, reading } = section.content;
    for (const program of programs) {
      processes += numprocsOf(program, label);
      limitServices(processes, program.placeOf('numprocs'), reading.problems);
      limitSize(processes * each, program.placeOf('numprocs'), reading.problems);
    }
  }
}

function readGroup({ section, programs }: Roll, surroundings: Surroundings): Group {
  const name = section.content.label;
  const members = programs.map((program) => ({
    section: program,
    priority: priorityOf(program),
    processes: readProcesses(program, name, surroundings),
  }));
  return { name, section, priority: priorityOf(section), members };
}

function priorityOf(section: Section): number {
  const { kind, label } = section.content;
  const given = section.with({ program_name: label }).get('priority', is.integer);
  return given ?? (kind === 'eventlistener' ? LISTENER_PRIORITY : DEFAULT_PRIORITY);
}

function programsOf(group: Section, programs: ReadonlyMap<string, readonly Section[]>): Section[] {
  return [...new Set(namesIn(group, 'programs'))].flatMap((name) => {
    const [program, namesake] = programs.get(name) ?? [];
    if (namesake) group.error('programs', `${quote(name)} is the name of two sections, rename one`);
    if (program) return program;
    const meant = group.content.reading.problems.guess(name, programs.keys());
    group.error('programs', `there is no [program:${name}], ${meant ? `did you mean ${meant}?` : 'add it'}`);
    return [];
  });
}

export function namesIn(section: Section, key: string): string[] {
  return section.text(key)?.match(/[^\s,]+/g) ?? [];
}

/** A space, a colon or a slash would break the listeners' protocol, and `group:name`. */
function isWellNamed(section: Section): boolean {
  if (/^[^\s:/]+$/.test(section.content.label)) return true;
  section.error('', `${quote(section.content.label)} cannot be a name, use one with no space, colon or slash`);
  return false;
}
