import { dirname } from 'node:path';
import type { NativeSettings } from '../../config/schema/native';
import { listOf } from '../../model/event-text';
import { UsageError } from '../../util/errors';
import { comment, type Exported, labelFor, oneLine } from '../text';
import { manifestsOf } from './manifests';
import { renderMarked, variablesIn, withReferences } from './env-refs';
import { type Needs, needsOf } from './prerequisites';
import { forPod, PASSWORD } from './pod-config';
import { withoutSecrets } from './secrets';
import type { Template } from './template';
import { asYaml } from './yaml';

const LARGEST_CONFIG_MAP = 1024 * 1024;
const SET_FOR_US = ['HOME', 'HOSTNAME', 'PATH', 'SIMPLEVISOR_CONF'];
const MOST_LISTED = 10;

interface Wishes {
  readonly image: string;
  /** In place of the config's. */
  readonly settings: NativeSettings;
  /** For `start`. */
  readonly options: readonly string[];
}

export async function exportKubernetes(template: Template, { image, settings, options }: Wishes): Promise<Exported> {
  const { root, file = '/', circumstances } = template.config;
  const pod = forPod({ ...template.native, simplevisor: { ...template.native.simplevisor, ...settings } });
  const { native, moved } = withoutSecrets(pod.native);
  const configText = await renderMarked(native);
  if (Buffer.byteLength(configText) > LARGEST_CONFIG_MAP)
    throw new UsageError('the resolved config is past the 1 MiB that a ConfigMap holds; export a smaller tree');

  const variables = variablesIn(native);
  const odd = variables.find((variable) => !/^[a-z_]\w*$/i.test(variable));
  if (odd)
    throw new UsageError(
      `a pod cannot refer to the variable "${odd}"; use letters, digits and _ in its name, with no digit first`,
    );
  const secrets = variables.filter((variable) => !SET_FOR_US.includes(variable));
  const name = labelFor(withReferences(native.entry.name));
  const needs = needsOf(native);
  const meaningOf = (key: string): string =>
    moved.get(key) ?? (key === PASSWORD ? 'a password of your choice' : 'as in the environment');
  const header = [
    'The image must hold Node 20 or later, simplevisor-ts on its PATH, and:',
    ...Object.entries({ program: needs.programs, user: needs.users, path: needs.paths }).flatMap(([kind, names]) =>
      names.map((needed) => `  the ${kind} ${needed}`),
    ),
    `Create the Secret "${name}" first, with these keys:`,
    ...secrets.map((key) => `  ${key}: ${meaningOf(key)}`),
    `On port ${pod.port}, /metrics and all else but the probes need the login of "${pod.username}".`,
  ];

  // The container's runtime makes this folder, so a service that needs nothing from it starts all the same.
  const folder = circumstances?.cwd ?? dirname(file);
  const directory = folder === oneLine(folder) ? folder : '/';
  const manifests = manifestsOf({ name, image, root, configText, options, directory, port: pod.port, secrets });
  const documents = await Promise.all(manifests.map(asYaml));
  return {
    text: [...header.map(withReferences).map(comment), documents.join('---\n').trimEnd()].join('\n'),
    warnings: [
      ...template.warnings,
      ...pod.warnings,
      ...warningsOf(needs),
      `the pod needs a Secret "${name}" with ${listOf(secrets, MOST_LISTED)}`,
    ],
  };
}

function warningsOf({ paths, logs }: Needs): string[] {
  return [
    ...(paths.length > 0 ? [`the pod has these paths only if the image does: ${listOf(paths, MOST_LISTED)}`] : []),
    ...(logs.length > 0 ? [`output in these files ends with the container: ${listOf(logs, MOST_LISTED)}`] : []),
  ];
}
