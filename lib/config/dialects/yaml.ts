import type { Dialect } from './dialect';
import { locate } from '../syntax/yaml/locate';
import { parseYaml } from '../syntax/yaml/parse';

export const yaml: Dialect = {
  recognises: (opening) => /^(?:---|%YAML|- |[\w"'$]+ *:)/.test(opening),
  read(text, source, { problems }) {
    const parsed = parseYaml(text, { ...source, hasReferences: true }, problems);
    return locate(parsed, problems);
  },
};
