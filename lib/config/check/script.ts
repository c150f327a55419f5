import { scriptKeys } from '../schema/keys';
import type { NativeScript } from '../schema/native';
import { type Mapping, placeOf } from '../source/ast';
import type { Problems } from '../source/problems';
import { absolutePaths } from './paths';
import { checkSection } from './section';

export function checkScript(entry: Mapping, problems: Problems): NativeScript {
  const keys = checkSection(scriptKeys, entry, problems);
  const has = (key: string): boolean => entry.fields.has(key);
  if (keys.restart?.join(' ') === 'stop+start') delete keys.restart;

  if (has('daemon') && has('control')) {
    problems.error(placeOf(entry, 'daemon'), 'daemon cannot go with control, use it with start alone');
  } else if (has('daemon')) {
    // Only a warning, because simplevisor takes these and overrides them.
    for (const key of ['stop', 'status', 'restart', 'pattern'] as const) {
      if (keys[key]) problems.warn(placeOf(entry, key), `${key} has no effect beside daemon, remove it`);
      delete keys[key];
    }
  } else if (has('pattern') && (has('control') || (has('status') && has('stop')))) {
    problems.error(placeOf(entry, 'pattern'), 'pattern is only used without a status or a stop command, remove it');
  }

  const paths = absolutePaths(keys, ['daemon', 'directory'], entry);
  return { name: '', ...keys, ...paths, directory: paths.directory ?? entry.at.source.directory };
}
