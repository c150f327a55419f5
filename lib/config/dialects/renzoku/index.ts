import { shown } from '../../check/section';
import { type ConfigSource, isNothing, itemsOf, type Located, type Mapping } from '../../source/ast';
import { limitServices } from '../../source/limits';
import { type Problems, refuseNuls } from '../../source/problems';
import { JsonParser } from '../../syntax/json/parser';
import { readYaml } from '../../syntax/yaml/read';
import type { Dialect } from '../dialect';
import { yaml } from '../native';
import { BlockParser } from './blocks';
import { configOver, detectDaemon, fieldOf, isEnabled, namedSection, stepsOf, toWatch } from './pipeline';
import { looksLikeBlocks, looksLikeFilesets, looksLikeSections, withoutLeadingComments } from './recognise';
import { readSections, SECTIONS } from './sections';

const JSON_OPENING = /^(?:\/\*|\[|\{\s*["}/])/;

/** Renzoku's three forms. None has variables, so `${…}` in a command is left for the shell. */
export const renzoku: Dialect = {
  files: { tool: 'Renzoku', localPaths: ['renzoku.conf'] },
  recognises(text) {
    const opening = withoutLeadingComments(text);
    if (JSON_OPENING.test(opening)) return /^[{/]/.test(opening) && looksLikeFilesets(opening);
    return looksLikeBlocks(opening) || (yaml.recognises(opening) && looksLikeSections(opening));
  },
  read(text, file, { problems }) {
    const source = { ...file, showsColumns: true };
    return configOver(readWatches(text, source, problems), { source, line: 1, column: 1 }, problems);
  },
};

function readWatches(text: string, source: ConfigSource, problems: Problems): Mapping[] {
  const opening = withoutLeadingComments(text);
  if (JSON_OPENING.test(opening)) return readData(new JsonParser(text, source, problems).document(), problems);
  if (opening.startsWith('{') || (yaml.recognises(opening) && !looksLikeBlocks(opening))) {
    return readData(readYaml(text, source, problems), problems);
  }
  const watches = new BlockParser(text, source, problems).watches().map((block) => toWatch(block, 'command', problems));
  for (const watch of watches) detectDaemon(stepsOf(watch).filter(isEnabled).at(-1));
  return watches;
}

/** JSON is YAML too, so it is the shape that tells filesets from the fixed sections. */
function readData(document: Located, problems: Problems): Mapping[] {
  if (isNothing(document)) return [];
  if (document.kind !== 'mapping') {
    return problems.abort(document.at, `a Renzoku file cannot be ${shown(document)}, write a section for each fileset`);
  }
  refuseNuls(document, problems);
  const fields = [...document.fields];
  let services = 0;
  for (const [, fileset] of fields) {
    limitServices((services += itemsOf(fieldOf(fileset, 'steps') ?? fileset).length), fileset.at, problems);
  }
  const hasSteps = fields.some(([, value]) => fieldOf(value, 'steps'));
  if (!hasSteps && SECTIONS.some((name) => fieldOf(document, name))) return [readSections(document, problems)];
  return fields
    .flatMap(([name, value]) => namedSection(name, value, 'files and steps', problems) ?? [])
    .map((fileset) => toWatch(fileset, 'run', problems));
}
