import { parseEnvFile } from '../../util/env-file';
import { readTextFile } from '../../util/text-file';

/** Throws the file's first mistake, as a message fit for `status`. */
export function readEnvFile(file: string): Record<string, string> {
  const { variables, mistakes } = parseEnvFile(readTextFile(file), file);
  if (mistakes.length > 0) throw new Error(mistakes[0]);
  return variables;
}
