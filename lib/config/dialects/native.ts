import { JsonParser } from '../syntax/json/parser';
import { readYaml } from '../syntax/yaml/read';
import { composeToolOf } from './compose';
import type { Dialect } from './dialect';

export const json: Dialect = {
  // Brackets around bare words are YAML.
  recognises: (opening) => /^(?:\/[/*]|(?:\[\s*)?\{\s*["}/]|\[\s*[\]/])/.test(opening),
  read: (text, source, { problems }) => new JsonParser(text, { ...source, hasReferences: true }, problems).document(),
};

export const yaml: Dialect = {
  recognises: (opening) => /^(?:---|%YAML|- |[\w"'$]+ *:)/.test(opening),
  read(text, source, { problems }) {
    const tool = composeToolOf(text);
    const cure = 'put its commands in a Procfile, or in the config that "simplevisor-ts init" writes';
    if (tool) problems.abort({ source }, `this is a ${tool} file, which we do not read, ${cure}`);
    return readYaml(text, { ...source, hasReferences: true }, problems);
  },
};
