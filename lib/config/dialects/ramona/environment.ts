import { replaceEach } from '../../../util/text';
import { limitSize, sizeOfVariables } from '../../source/limits';
import { quote } from '../../source/problems';
import { memoize } from '../../../util/memoize';
import type { Files } from './files';
import type { RamonaSection } from './section';

/** Null unsets one. */
export type Variables = ReadonlyMap<string, string | null>;

/** Those of the `[env]` or `[env:NAME]` that `user` is to have. */
export function variablesFor(user: RamonaSection, files: Files, name?: string): Variables {
  const header = name === undefined ? 'env' : `env:${name}`;
  if (!files.has(header)) {
    if (name !== undefined) user.warn('env', `there is no section ${quote(header)}, so it adds no variables`);
    return new Map();
  }
  const section = files.section(header);
  const variables = new Map<string, string | null>();
  for (const key of section.values.keys()) {
    const value = section.text(key);
    files.size.add(key.length, section.content.at);
    if (value !== undefined) variables.set(key, value || null);
  }
  return variables;
}

/** Before any program is read, since each will have a copy of its variables. */
export function limitVariables(programs: readonly RamonaSection[], files: Files): void {
  const sizes = new Map<string | undefined, number>();
  let total = 0;
  for (const program of programs) {
    const name = program.text('env');
    total += memoize(sizes, name, () => sizeOfVariables(variablesFor(program, files, name)));
    limitSize(total, program.content.at, program.content.reading.problems);
  }
}

/** `$NAME` and `${NAME}`. Ramona looks a name up in upper case, and leaves an unknown one for a shell to see. */
export function withVariables(text: string, variables: Variables, section: RamonaSection): string {
  const { reading, at } = section.content;
  return replaceEach(text, /\$(?:(\w+)|\{([^${}]*)\})/g, ([reference, bare, braced]) => {
    const name = (bare ?? braced ?? '').toUpperCase();
    const isOurs = !variables.has(name) && reading.env[name] !== undefined;
    const value = (isOurs ? reading.envValue(name, at) : variables.get(name)) ?? reference;
    section.values.size.add(value.length, at);
    return value;
  });
}
