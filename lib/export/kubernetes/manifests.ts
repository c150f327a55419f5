import type { NodeSpec } from '../../model/spec';
import { digestOf } from '../../util/digest';
import { secondsToCheck, secondsToStart, secondsToStop } from '../timing';
import { ETCD_FOLDER, POD_NAME_VARIABLE, type PodCluster } from './pod-cluster';
import { STATE_FOLDER } from './pod-config';
import { type PodCertificate, type PodHttp, TLS_FOLDER } from './pod-http';

/** YAML 1.1 takes these for line breaks or forbids them, but the `yaml` package writes them unescaped. */
const UNSAFE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;
/** A mount hides what the image has there, so this is not where a user would keep a config and its scripts. */
const CONFIG_FOLDER = '/etc/simplevisor-pod';
const CONFIG_FILE = 'simplevisor.yaml';
const PROBE_PERIOD_SECONDS = 5;
/** Kubernetes' own allowance for a rollout, which covers scheduling and pulling the image. */
const ROLLOUT_SECONDS = 600;

export const ETCD_VOLUME = { name: 'etcd' };

interface Pod extends Pick<PodHttp, 'ports' | 'certificates'> {
  readonly name: string;
  readonly image: string;
  readonly root: NodeSpec;
  readonly configText: string;
  readonly options: readonly string[];
  readonly directory: string;
  /** The keys of the Secret, which are the variables' names too. */
  readonly secrets: readonly string[];
  readonly cluster?: PodCluster;
}

export function manifestsOf(pod: Pod): object[] {
  const { name, root, configText, ports, cluster } = pod;
  const [{ port, scheme }] = ports;
  const labels = { 'app.kubernetes.io/name': name };
  const metadata = { name, labels };
  const annotations = {
    'prometheus.io/scrape': 'true',
    'prometheus.io/port': String(port),
    'prometheus.io/path': '/metrics',
    ...(scheme === 'https' && { 'prometheus.io/scheme': scheme }),
    // With this, applying a changed config replaces the pod.
    'checksum/config': digestOf(configText),
  };
  const spec = {
    terminationGracePeriodSeconds: secondsToStop(root),
    containers: [containerOf(pod)],
    volumes: [
      { name: 'config', configMap: { name } },
      { name: 'state', emptyDir: {} },
      ...secretVolumesOf(pod).map((each) => ({ name: each.name, secret: { secretName: secretNameOf(name, each) } })),
    ],
  };
  const configMap = { apiVersion: 'v1', kind: 'ConfigMap', metadata, data: { [CONFIG_FILE]: configText } };
  const pods = { selector: { matchLabels: labels }, template: { metadata: { labels, annotations }, spec } };
  if (!cluster) {
    const alone = {
      replicas: 1,
      // A rolling update would run two copies of every service for a while.
      strategy: { type: 'Recreate' },
      progressDeadlineSeconds: ROLLOUT_SECONDS + secondsToStop(root) + secondsToStart(root),
    };
    return [configMap, { apiVersion: 'apps/v1', kind: 'Deployment', metadata, spec: { ...alone, ...pods } }];
  }
  // A StatefulSet's pods keep their names, so `one_of` can name them, and one that dies leaves no silent machine behind.
  const serviceName = `${name}-pods`;
  const together = { replicas: cluster.replicas, serviceName, podManagementPolicy: 'Parallel' };
  return [
    configMap,
    { apiVersion: 'apps/v1', kind: 'StatefulSet', metadata, spec: { ...together, ...pods } },
    {
      apiVersion: 'v1',
      kind: 'Service',
      metadata: { name: serviceName, labels },
      spec: { clusterIP: 'None', selector: labels },
    },
  ];
}

export function secretNameOf(podName: string, { name }: Pick<PodCertificate, 'name'>): string {
  return `${podName}-${name}`;
}

function secretVolumesOf({ certificates, cluster }: Pod): { name: string; mountPath: string }[] {
  return [
    ...certificates.map(({ name }) => ({ name, mountPath: `${TLS_FOLDER}/${name}` })),
    ...(cluster?.files.length ? [{ ...ETCD_VOLUME, mountPath: ETCD_FOLDER }] : []),
  ];
}

function containerOf(pod: Pod): object {
  const { name, image, root, options, directory, ports, secrets, cluster } = pod;
  const [{ port, scheme }] = ports;
  const probe = (path: string, timeoutSeconds = PROBE_PERIOD_SECONDS): object => ({
    // The kubelet does not verify the certificate, so any will do.
    httpGet: { path, port, ...(scheme === 'https' && { scheme: 'HTTPS' }) },
    periodSeconds: PROBE_PERIOD_SECONDS,
    timeoutSeconds,
  });
  return {
    name: 'simplevisor',
    image,
    command: ['simplevisor-ts', 'start', '--conf', `${CONFIG_FOLDER}/${CONFIG_FILE}`, ...options],
    workingDir: directory,
    env: [
      // This lets commands under `kubectl exec` find the config.
      { name: 'SIMPLEVISOR_CONF', value: `${CONFIG_FOLDER}/${CONFIG_FILE}` },
      ...(cluster ? [{ name: POD_NAME_VARIABLE, valueFrom: { fieldRef: { fieldPath: 'metadata.name' } } }] : []),
      ...secrets.map((key) => ({ name: key, valueFrom: { secretKeyRef: { name, key } } })),
    ],
    ports: ports.map((each) => ({
      name: each.scheme + (each.isReadOnly ? '-read-only' : ''),
      containerPort: each.port,
    })),
    // The two probes that can kill the container ask only whether we answer. The tree deals with a failing service.
    startupProbe: {
      ...probe('/healthz'),
      failureThreshold: Math.ceil(secondsToStart(root) / PROBE_PERIOD_SECONDS) + 6,
    },
    livenessProbe: { ...probe('/healthz'), failureThreshold: 6 },
    readinessProbe: probe('/readyz', secondsToCheck(root)),
    volumeMounts: [
      { name: 'config', mountPath: CONFIG_FOLDER, readOnly: true },
      { name: 'state', mountPath: STATE_FOLDER },
      ...secretVolumesOf(pod).map((each) => ({ ...each, readOnly: true })),
    ],
  };
}

/** Kubernetes reads YAML 1.1, where a bare `on` or `no` is a boolean. */
export async function asYaml(manifest: object): Promise<string> {
  const { Document, visit } = await import('yaml');
  const document = new Document(manifest, { compat: 'yaml-1.1', aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_key, node) {
      // Only double-quoted scalars have escapes.
      if (String(node.value).search(UNSAFE) >= 0) node.type = 'QUOTE_DOUBLE';
    },
  });
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return document.toString({ lineWidth: 0 }).replace(UNSAFE, escaped);
}
