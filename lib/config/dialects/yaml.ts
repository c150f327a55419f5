import { readYaml } from '../syntax/yaml/read';
import type { Dialect } from './dialect';

export const yaml: Dialect = {
  recognises: (opening) => /^(?:---|%YAML|- |[\w"'$]+ *:)/.test(opening),
  read: (text, source, { problems }) => readYaml(text, { ...source, hasReferences: true }, problems),
};
