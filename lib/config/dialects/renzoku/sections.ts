import { filesetKeys } from '../../schema/fileset';
import { isNothing, itemsOf, list, type Located, type Mapping } from '../../source/ast';
import type { Problems } from '../../source/problems';
import { checkedAs, detectDaemon, isEnabled, knownKeys, namedSection, toWatch, WATCH_KEYS } from './pipeline';

const STEPS = ['compile', 'test', 'program'];
export const SECTIONS = ['watch', ...STEPS];

const FILE_KEYS = ['filter', 'include', 'files'];
const OWN_KEYS = ['filter', 'include', ...WATCH_KEYS.filter((key) => key !== 'steps')];

/** The YAML form: one watch, whose steps run in a fixed order. */
export function readSections(document: Mapping, problems: Problems): Mapping {
  const { fields, at } = knownKeys(document, SECTIONS, problems);
  const steps = STEPS.flatMap((name) => readStep(name, fields.get(name), problems) ?? []);
  const given = fields.get('watch');
  const section = given && !isNothing(given) ? namedSection('watch', given, 'filter', problems) : undefined;
  if (!section)
    return problems.abort(given?.at ?? at, 'there are no files to watch, add a watch section with a filter');

  const watch = knownKeys(section, OWN_KEYS, problems);
  const files = takeFiles(watch, problems);
  watch.fields.set('files', files).set('steps', list(steps, at));
  return toWatch(watch, 'command', problems);
}

/** A section that is empty, or says only that it is off, is as good as absent. */
function readStep(name: string, node: Located | undefined, problems: Problems): Mapping | undefined {
  const step = node && !isNothing(node) ? namedSection(name, node, 'command', problems) : undefined;
  if (node?.kind === 'mapping' && node.fields.size === 1 && !isEnabled(node)) return undefined;
  if (name === 'program') detectDaemon(step);
  return step;
}

/** Removes `filter`, `include` and `files` from the watch, and returns their globs as one list. */
function takeFiles(watch: Mapping, problems: Problems): Located {
  const parts = FILE_KEYS.flatMap((key) => {
    const given = watch.fields.get(key);
    watch.fields.delete(key);
    return given ? [checkedAs(key, filesetKeys.entries.files, given, problems)] : [];
  });
  const globs = parts.flatMap(itemsOf);
  return parts.find((part) => problems.hasErrorAt(part.at)) ?? list(globs, parts[0]?.at ?? { ...watch.at });
}
