import type { Config } from '../../model/config';
import { listOf } from '../../model/event-text';
import { isUp } from '../../model/node-state';
import type { NodeSpec } from '../../model/spec';
import { servicesOf } from '../../model/spec-tree';
import type { TreeSnapshot } from '../../query/snapshot';
import { isFingerprintOf } from '../../services/fingerprint';
import { describePlan } from '../operations/reload';
import { type OperationResult, refused } from '../operations/result';
import { changesBetween, withoutUpdates } from '../reload-plan';
import { changesAtOnce, idOf, inOrderOf, stepsBetween } from './steps';

const MAX_PATHS_SHOWN = 5;
export const RELOAD_AT_ONCE = 'nothing has changed; "reload" without --rolling applies the config at once';

/** What a rolling reload would do, in order, or why it is refused. `snapshot` need not be of either tree. */
export function planRolling(former: Config, next: Config, snapshot: TreeSnapshot, force: boolean): OperationResult {
  if (former.root.path !== next.root.path || former.root.kind !== next.root.kind)
    return refused('no_way_back', 'the root is another, so no service could be kept meanwhile', RELOAD_AT_ONCE);
  const [ofFormer, ofNext] = [runningAs(former.root, snapshot), runningAs(next.root, snapshot)];
  const strangers = servicesOf(snapshot.root)
    .filter((service) => changesAtOnce(service) && service.kind !== 'task')
    .map(({ path }) => path)
    .filter((path) => isUp(snapshot.stateOf(path).state) && !ofFormer.has(path) && !ofNext.has(path));
  if (strangers.length > 0) {
    const who = listOf(strangers, MAX_PATHS_SHOWN);
    const started = strangers.length > 1 ? 'they were started' : 'it was started';
    const why = `${started} by an earlier config, or with other values of variables, which are never stored`;
    return refused('no_way_back', `${who} could not be put back: ${why}`, RELOAD_AT_ONCE);
  }
  const changes = changesBetween(former.root, next.root, (path) => snapshot.stateOf(path));
  const shown = snapshot.supervised ? changes : withoutUpdates(changes);
  return describePlan(inOrderOf(stepsBetween(former.root, next.root), shown), next, snapshot, force);
}

/** The steps that need no taking, as for a service that was restarted after its release link had been repointed. */
export function stepsTakenAlready(former: Config, next: Config, snapshot: TreeSnapshot): string[] {
  const ofNext = runningAs(next.root, snapshot);
  const ids = new Set(servicesOf(next.root).flatMap((each) => (ofNext.has(each.path) ? idOf('replace', each) : [])));
  return stepsBetween(former.root, next.root).flatMap(({ id }) => (ids.has(id) ? id : []));
}

/** The paths of the services that are up, and were started as this tree has them. */
function runningAs(root: NodeSpec, snapshot: TreeSnapshot): Set<string> {
  const running = servicesOf(root).filter((service) => {
    const { state, fingerprint } = snapshot.stateOf(service.path);
    return isUp(state) && (fingerprint === undefined || isFingerprintOf(service, fingerprint));
  });
  return new Set(running.map(({ path }) => path));
}
