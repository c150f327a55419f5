import { DEFAULT_SUPERVISOR } from '../../model/defaults';
import { settingsKeys } from '../schema/keys';
import type { NativeConfig, NativeSettings } from '../schema/native';
import { isNothing, type Located, type Mapping, placeOf } from '../source/located';
import type { Problems } from '../source/problems';
import { EntryChecker } from './entries';
import { absolutePaths } from './paths';
import { checkValue, shown, unknownKey } from './section';
import { checkSiblings } from './siblings';

const SECTIONS = ['simplevisor', 'entry'];
const NO_ENTRY = 'there is no entry, add one: a supervisor or a single service';

/** Throws every mistake in resolved data at once. */
export function checkConfig(data: Located, problems: Problems): NativeConfig {
  if (data.kind !== 'mapping') {
    problems.abort(data.at, isNothing(data) ? NO_ENTRY : `a config cannot be ${shown(data)}, start it with entry`);
  }
  for (const [key, { at }] of data.fields) {
    // `$schema` is for editors.
    if (!SECTIONS.includes(key) && key !== '$schema') problems.error(at, unknownKey(key, SECTIONS));
  }
  const checker = new EntryChecker(problems);
  const simplevisor = checkSettings(data, checker, problems);

  const root = data.fields.get('entry');
  if (!root || isNothing(root)) problems.abort(placeOf(data, 'entry'), NO_ENTRY);
  if (root.kind === 'list')
    problems.abort(root.at, 'a tree has one root entry, make these the children of a supervisor');
  const entry = checker.entry(root, 1);
  if (entry) checkSiblings([entry], DEFAULT_SUPERVISOR.strategy, problems);
  problems.throwIfAny();
  return entry ? { ...(simplevisor && { simplevisor }), entry } : problems.abort(root.at, NO_ENTRY);
}

function checkSettings(data: Mapping, checker: EntryChecker, problems: Problems): NativeSettings | undefined {
  const section = data.fields.get('simplevisor');
  const keys = section && checkValue(settingsKeys, section, 'simplevisor', problems);
  if (!keys || section.kind !== 'mapping') return undefined;
  const settings = { ...keys, ...absolutePaths(keys, ['store', 'pidfile', 'logfile'], section) };
  checker.claimPidfile(settings.pidfile, placeOf(section, 'pidfile'));
  if (keys.logfile && keys.log && keys.log !== 'file') {
    problems.warn(placeOf(section, 'logfile'), `logfile has no effect while log is ${keys.log}, set log to file`);
  }
  return settings;
}
