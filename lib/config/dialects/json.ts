import { JsonParser } from '../syntax/json/parser';
import type { Dialect } from './dialect';

export const json: Dialect = {
  // Brackets around bare words are YAML.
  recognises: (opening) => /^(?:\/[/*]|(?:\[\s*)?\{\s*["}/]|\[\s*[\]/])/.test(opening),
  read: (text, source, { problems }) => new JsonParser(text, { ...source, hasReferences: true }, problems).document(),
};
