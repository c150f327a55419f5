import { JsonParser } from '../syntax/json/parser';
import { readYaml } from '../syntax/yaml/read';
import type { Dialect } from './dialect';

export const json: Dialect = {
  // Brackets around bare words are YAML.
  recognises: (opening) => /^(?:\/[/*]|(?:\[\s*)?\{\s*["}/]|\[\s*[\]/])/.test(opening),
  read: (text, source, { problems }) => new JsonParser(text, { ...source, hasReferences: true }, problems).document(),
};

export const yaml: Dialect = {
  recognises: (opening) => /^(?:---|%YAML|- |[\w"'$]+ *:)/.test(opening),
  read: (text, source, { problems }) => readYaml(text, { ...source, hasReferences: true }, problems),
};
