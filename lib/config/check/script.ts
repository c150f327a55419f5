import type { NativeScript } from '../schema/native';
import { scriptKeys, STOP_THEN_START } from '../schema/script';
import { type Mapping, placeOf } from '../source/ast';
import type { Problems } from '../source/problems';
import { checkSection } from './section';

export function checkScript(entry: Mapping, problems: Problems): NativeScript {
  const keys = checkSection(scriptKeys, entry, problems);
  const has = (key: string): boolean => entry.fields.has(key);
  if (keys.restart?.join(' ') === STOP_THEN_START) delete keys.restart;

  if (has('daemon') && has('control')) {
    problems.error(placeOf(entry, 'daemon'), 'daemon cannot go with control, use it with start alone');
  } else if (has('daemon')) {
    // This is only a warning, because the original simplevisor accepts these keys and overrides them.
    for (const key of ['stop', 'status', 'restart', 'pattern'] as const) {
      if (keys[key]) problems.warn(placeOf(entry, key), `${key} has no effect beside daemon, remove it`);
      delete keys[key];
    }
  } else if (has('pattern') && (has('control') || (has('status') && has('stop')))) {
    problems.error(placeOf(entry, 'pattern'), 'pattern is only used without a status or a stop command, remove it');
  }

  return { name: '', ...keys, directory: keys.directory ?? entry.at.source.directory };
}
