import type { NativeConfig } from '../../config';
import type { NativeSettings } from '../../config/schema/native';
import { isLoopback } from '../../model/endpoint';
import { listOf } from '../../model/event-text';
import { placedEntriesOf } from '../../model/placement';
import type { NodeSpec } from '../../model/spec';
import { attempt } from '../../util/attempt';
import { UsageError } from '../../util/errors';
import { envRef } from './env-refs';

export const POD_NAME_VARIABLE = 'SIMPLEVISOR_POD_NAME';
export const ETCD_FOLDER = '/etc/simplevisor-etcd';

/** The keys of the Secret that holds the files for etcd, by the config's keys for those. */
const SECRET_KEYS = { ca: 'ca.crt', cert: 'tls.crt', key: 'tls.key' } as const;
const MAX_LISTED = 5;

type Cluster = NonNullable<NativeSettings['cluster']>;

export interface PodCluster {
  readonly replicas: number;
  /** The keys of the Secret for etcd, each with the file that the config named. There is no Secret if it is empty. */
  readonly files: readonly (readonly [key: string, file: string])[];
}

/** Each pod is a machine that goes by the pod's name, and has its certificates from a Secret. */
export function clusterForPod(given: Cluster): { cluster: Cluster; files: PodCluster['files'] } {
  const cluster = { ...given, node: envRef(POD_NAME_VARIABLE) };
  const files = (['ca', 'cert', 'key'] as const).flatMap((key) => {
    const file = given[key];
    if (file === undefined) return [];
    cluster[key] = `${ETCD_FOLDER}/${SECRET_KEYS[key]}`;
    return [[SECRET_KEYS[key], file] as const];
  });
  return { cluster, files };
}

/** Says what would keep the pods from forming the cluster that the config means. */
export function checkPods(native: NativeConfig, root: NodeSpec, name: string, replicas: number): string[] {
  const pods = Array.from({ length: replicas }, (_, ordinal) => `${name}-${ordinal}`);
  const namedAs = `the pods are named ${replicas > 2 ? `${pods[0]} to ${pods.at(-1)}` : pods.join(' and ')}`;
  const local = (native.simplevisor?.cluster?.etcd ?? []).filter((url) =>
    attempt(() => isLoopback(new URL(url).hostname)),
  );
  const ofEntries = placedEntriesOf(root).flatMap(({ path, placement: { oneOf = [] } }) => {
    const strangers = oneOf.filter((node) => !pods.includes(node));
    if (strangers.length === 0) return [];
    if (strangers.length < oneOf.length)
      return `the one_of of ${path} names ${listOf(strangers, MAX_LISTED)}, but ${namedAs}`;
    return `${path} will run in no pod, since ${namedAs}; put those in its one_of`;
  });
  return [
    ...local.map((url) => `in a pod, ${url} is the pod itself; give cluster.etcd an address that all pods reach`),
    ...ofEntries,
  ];
}

export function refuseReplicasWithoutCluster(native: NativeConfig, replicas: number | undefined): void {
  if (replicas === undefined || native.simplevisor?.cluster) return;
  throw new UsageError(
    '--replicas makes pods that form a cluster; add simplevisor.cluster with etcd and name, ' +
      'and "placement: one" to what must run only once',
  );
}
