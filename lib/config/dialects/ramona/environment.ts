import { memoize } from '../../../util/memoize';
import { replaceEach } from '../../../util/text';
import { limitSize, sizeOfVariables } from '../../source/limits';
import { quote } from '../../source/problems';
import type { RamonaFiles } from './files';
import type { RamonaSection } from './section';

/** A null value unsets the variable. */
export type RamonaEnv = ReadonlyMap<string, string | null>;

/** The variables of `[env]`, or of `[env:NAME]` if `consumer` names one. */
export function variablesFor(consumer: RamonaSection, files: RamonaFiles, name?: string): RamonaEnv {
  const header = name === undefined ? 'env' : `env:${name}`;
  if (!files.has(header)) {
    if (name !== undefined) consumer.warn('env', `there is no section ${quote(header)}, so it adds no variables`);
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

/** Enforces the size limit before any program is read, since each will have a copy of its variables. */
export function limitVariables(programs: readonly RamonaSection[], files: RamonaFiles): void {
  const sizes = new Map<string | undefined, number>();
  let total = 0;
  for (const program of programs) {
    const name = program.text('env');
    total += memoize(sizes, name, () => sizeOfVariables(variablesFor(program, files, name)));
    limitSize(total, program.content.at, program.content.context.problems);
  }
}

/** Expands `$NAME` and `${NAME}`. Ramona looks a name up in upper case, and leaves an unknown one for the shell. */
export function withVariables(text: string, variables: RamonaEnv, section: RamonaSection): string {
  const { context, at } = section.content;
  return replaceEach(text, /\$(?:(\w+)|\{([^${}]*)\})/g, ([reference, bare, braced]) => {
    const name = (bare ?? braced ?? '').toUpperCase();
    const isInherited = !variables.has(name) && context.env[name] !== undefined;
    const value = (isInherited ? context.envValue(name, at) : variables.get(name)) ?? reference;
    section.values.size.add(value.length, at);
    return value;
  });
}
