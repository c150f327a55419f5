import { dirname } from 'node:path';
import type { NativeSettings } from '../../config/schema/native';
import { listOf } from '../../model/event-text';
import { UsageError } from '../../util/errors';
import { comment, type Exported, labelFor, oneLine } from '../text';
import { renderWithRefs, variablesIn, withReferences } from './env-refs';
import { asYaml, ETCD_VOLUME, manifestsOf, secretNameOf } from './manifests';
import { checkPods, POD_NAME_VARIABLE, refuseReplicasWithoutCluster } from './pod-cluster';
import { forPod } from './pod-config';
import { PASSWORD_VARIABLE } from './pod-http';
import { prerequisitesOf } from './prerequisites';
import { withoutSecrets } from './secrets';
import type { Template } from './template';

const MAX_CONFIG_MAP_BYTES = 1024 * 1024;
const PRESET_VARIABLES = ['HOME', 'HOSTNAME', 'PATH', 'SIMPLEVISOR_CONF', POD_NAME_VARIABLE];
const MAX_LISTED = 10;

interface KubernetesOptions {
  readonly image: string;
  /** How many pods form the config's cluster. */
  readonly replicas?: number;
  /** These override the config's settings. */
  readonly settings: NativeSettings;
  /** Extra options of the pod's `start` command. */
  readonly options: readonly string[];
}

export async function exportKubernetes(
  template: Template,
  { image, replicas, settings, options }: KubernetesOptions,
): Promise<Exported> {
  const { root, file = '/', launchContext } = template.config;
  refuseReplicasWithoutCluster(template.native, replicas);
  const pod = forPod({ ...template.native, simplevisor: { ...template.native.simplevisor, ...settings } });
  const { native, moved } = withoutSecrets(pod.native);
  const configText = await renderWithRefs(native);
  if (Buffer.byteLength(configText) > MAX_CONFIG_MAP_BYTES)
    throw new UsageError('the resolved config is past the 1 MiB that a ConfigMap holds; export a smaller tree');

  const variables = variablesIn(native);
  const odd = variables.find((variable) => !/^[a-z_]\w*$/i.test(variable));
  if (odd)
    throw new UsageError(
      `a pod cannot refer to the variable "${odd}"; use letters, digits and _ in its name, with no digit first`,
    );
  const secrets = variables.filter((variable) => !PRESET_VARIABLES.includes(variable));
  const name = labelFor(withReferences(native.entry.name));
  const { programs, users, paths, logs } = prerequisitesOf(native);
  const { ports, certificates, etcdFiles = [] } = pod;
  const cluster = pod.etcdFiles && { replicas: replicas ?? 1, files: etcdFiles };
  const etcdSecret = etcdFiles.length > 0 ? [secretNameOf(name, ETCD_VOLUME)] : [];
  const meaningOf = (key: string): string =>
    moved.get(key) ?? (key === PASSWORD_VARIABLE ? 'a password of your choice' : 'as in the environment');
  const header = [
    'The image must hold Node 20 or later, simplevisor-ts on its PATH, and:',
    ...programs.map((program) => `  the program ${program}`),
    ...users.map((user) => `  the user ${user}`),
    ...paths.map((path) => `  the path ${path}`),
    `Create the Secret "${name}" first, with these keys:`,
    ...secrets.map((key) => `  ${key}: ${meaningOf(key)}`),
    ...certificates.map(
      (each) => `Create the TLS Secret "${secretNameOf(name, each)}" too, from ${each.cert} and ${each.key}.`,
    ),
    ...etcdSecret.map((secret) => `Create the Secret "${secret}" too, with these keys:`),
    ...etcdFiles.map(([key, source]) => `  ${key}: the file ${source}`),
    ...ports.map(
      ({ port, username }) => `On port ${port}, /metrics and all else but the probes need the login of "${username}".`,
    ),
  ];

  // The container's runtime makes this folder, so a service that needs nothing from it starts all the same.
  const folder = launchContext?.cwd ?? dirname(file);
  const directory = folder === oneLine(folder) ? folder : '/';
  const manifests = manifestsOf({
    name,
    image,
    root,
    configText,
    options,
    directory,
    ports,
    certificates,
    secrets,
    cluster,
  });
  const documents = await Promise.all(manifests.map(asYaml));
  return {
    text: [...header.map(withReferences).map(comment), documents.join('---\n').trimEnd()].join('\n'),
    warnings: [
      ...template.warnings,
      ...pod.warnings,
      ...(cluster ? checkPods(native, root, name, cluster.replicas) : []),
      ...(paths.length > 0 ? [`the pod has these paths only if the image does: ${listOf(paths, MAX_LISTED)}`] : []),
      ...(logs.length > 0 ? [`output in these files ends with the container: ${listOf(logs, MAX_LISTED)}`] : []),
      `the pod needs a Secret "${name}" with ${listOf(secrets, MAX_LISTED)}`,
      ...certificates.map(
        (each) => `the pod needs a Secret "${secretNameOf(name, each)}"; see "kubectl create secret tls"`,
      ),
      ...etcdSecret.map(
        (secret) =>
          `the pod needs a Secret "${secret}" with ${listOf(
            etcdFiles.map(([key]) => key),
            MAX_LISTED,
          )}`,
      ),
    ],
  };
}
