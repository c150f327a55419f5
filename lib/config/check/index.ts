import { DEFAULT_SUPERVISOR } from '../../model/defaults';
import { key } from '../schema/key';
import type { NativeConfig } from '../schema/native';
import { settingsKeys } from '../schema/settings';
import { supervisorKeys } from '../schema/supervisor';
import { isNothing, type Located, placeOf } from '../source/ast';
import type { Problems } from '../source/problems';
import { checkPlacements } from './cluster';
import { EntryChecker } from './entries';
import { checkRouting } from './notify';
import { originOf, wasGiven } from './origins';
import { shown, unknownNativeKey } from './section';
import { checkSettings } from './settings';
import { checkSiblings } from './siblings';

const SECTIONS = {
  simplevisor: key(settingsKeys, 'The settings.'),
  entry: key(supervisorKeys, 'The root of the tree.'),
};
const NO_ENTRY = 'there is no entry, add one: a supervisor or a single service';

/** Checks data whose variables and includes are resolved. It throws one error that lists every mistake. */
export function checkConfig(data: Located, problems: Problems): NativeConfig {
  if (data.kind !== 'mapping') {
    problems.abort(data.at, isNothing(data) ? NO_ENTRY : `a config cannot be ${shown(data)}, start it with entry`);
  }
  for (const [name, { at }] of data.fields) {
    // Only editors read `$schema`.
    if (!Object.hasOwn(SECTIONS, name) && name !== '$schema') problems.error(at, unknownNativeKey(name, SECTIONS));
  }
  const checker = new EntryChecker(problems);
  const simplevisor = checkSettings(data.fields.get('simplevisor'), problems);
  if (simplevisor) checker.claimPidfile(simplevisor.pidfile, originOf(simplevisor, 'pidfile'));

  const root = data.fields.get('entry');
  if (!root || isNothing(root)) problems.abort(placeOf(data, 'entry'), NO_ENTRY);
  if (root.kind === 'list')
    problems.abort(root.at, 'a tree has one root entry, make these the children of a supervisor');
  const entry = checker.entry(root, 1);
  if (entry) checkSiblings([entry], DEFAULT_SUPERVISOR.strategy, problems);
  if (entry) checkRouting(entry, simplevisor?.notify, problems);
  if (entry) checkPlacements([entry], simplevisor !== undefined && wasGiven(simplevisor, 'cluster'), problems);
  problems.throwIfAny();
  return entry ? { ...(simplevisor && { simplevisor }), entry } : problems.abort(root.at, NO_ENTRY);
}
