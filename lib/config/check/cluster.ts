import { MIN_LEASE_SECONDS } from '../schema/cluster';
import type { NativeEntry, NativeSettings } from '../schema/native';
import { type Problems, quote } from '../source/problems';
import { isLocal } from '../values/endpoint';
import { originOf, wasGiven } from './origins';
import { requireKeys } from './section';

export function checkCluster(cluster: NonNullable<NativeSettings['cluster']>, problems: Problems): void {
  const complain = (key: string, message: string): void => problems.error(originOf(cluster, key), message);
  const has = (key: string): boolean => wasGiven(cluster, key);
  const pairs = [
    ['cert', 'key'],
    ['username', 'password'],
  ].filter((pair) => pair.some(has));
  requireKeys(cluster, 'cluster', ['etcd', 'name', ...pairs.flat()], problems);
  const { lease = MIN_LEASE_SECONDS, etcd = [] } = cluster;
  if (lease < MIN_LEASE_SECONDS || !Number.isInteger(lease))
    complain('lease', `lease cannot be ${lease}s, use whole seconds from ${MIN_LEASE_SECONDS}`);
  const inClear = etcd.filter((url) => url.startsWith('http:'));
  for (const key of ['ca', 'cert'].filter(has))
    if (inClear.length > 0) complain(key, `${key} is for https, change ${quote(inClear[0] ?? '')} or remove it`);
  const outward = inClear.find((url) => !isLocal(`tcp://${new URL(url).hostname}:1`));
  if (outward !== undefined && has('password'))
    problems.warn(
      originOf(cluster, 'etcd'),
      `the password for ${quote(outward)} crosses the network in clear, use https`,
    );
}

/** Refuses a placement that could not be kept to. */
export function checkPlacements(siblings: readonly NativeEntry[], hasCluster: boolean, problems: Problems): void {
  const placed = new Set(siblings.filter(isPlaced).map(({ name }) => name));
  for (const entry of siblings) {
    const needed = entry.depends_on?.find((name) => placed.has(name));
    if (needed !== undefined) {
      const message = `depends_on names ${quote(needed)}, which may run on another machine, place one supervisor over both`;
      problems.error(originOf(entry, 'depends_on'), message);
    }
    if (isPlaced(entry)) checkPlaced(entry, hasCluster, problems);
    else if ('children' in entry) checkPlacements(entry.children, hasCluster, problems);
  }
}

function isPlaced(entry: NativeEntry): boolean {
  return 'placement' in entry;
}

function checkPlaced(entry: NativeEntry, hasCluster: boolean, problems: Problems): void {
  const complain = (message: string): void => problems.error(originOf(entry, 'placement'), message);
  const { one_of, takeover } = ('placement' in entry && entry.placement) || {};
  if (!hasCluster) complain('placement needs a cluster, add simplevisor.cluster with etcd and name');
  if (takeover && !one_of) complain('takeover needs to know which machine is preferred, list them in one_of');
  if (one_of?.length === 0) complain('one_of names no machine, give it at least one');
  if ('significant' in entry && entry.significant)
    complain('its end would end its supervisor on one machine only, remove placement or significant');
  checkWithin(entry, entry, problems);
}

/** Whatever runs under a placement must be ours to kill before the lease runs out. */
function checkWithin(entry: NativeEntry, placed: NativeEntry, problems: Problems): void {
  const complain = (key: string, message: string): void => problems.error(originOf(entry, key), message);
  const within = `within ${quote(placed.name)}, which has a placement`;
  if (entry !== placed && isPlaced(entry)) complain('placement', `this lies ${within} already, remove one of the two`);
  if ('children' in entry) for (const child of entry.children) checkWithin(child, placed, problems);
  else if ('steps' in entry) for (const step of entry.steps) checkLeftovers(step, problems);
  else if ('command' in entry) checkLeftovers(entry, problems);
  else complain('name', `a script service cannot lie ${within}, since we could not kill it in time, make it a command`);
}

function checkLeftovers(service: { readonly leftovers?: string }, problems: Problems): void {
  if (service.leftovers === 'keep')
    problems.error(originOf(service, 'leftovers'), 'under a placement nothing may outlive a service, remove leftovers');
}
