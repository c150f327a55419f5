import { digestOf } from '../../util/digest';
import type { NodeSpec, ServiceSpec } from '../../model/spec';

const sums = new WeakMap<ServiceSpec, string>();

/**
 * Sums up the part of a service's config that only a restart can apply. Stores hold these, so the same config must
 * give the same sum in every release, or an upgrade would restart everything: a new field counts only when it is set.
 */
export function fingerprint(spec: ServiceSpec): string {
  const sum = sums.get(spec) ?? sumOf(birthOf(spec));
  sums.set(spec, sum);
  return sum;
}

function birthOf(spec: ServiceSpec): unknown {
  const runs = spec.expected === 'running' && !(spec.kind === 'command' && spec.disabled !== undefined);
  const birth =
    spec.kind === 'command' ? spec.program : { start: spec.scripts.start, searchPath: spec.scripts.searchPath };
  return [runs, birth];
}

/** Sums up which files a node watches and, for a pipeline, what it does with them. It is stored too. */
export function watchFingerprint(spec: NodeSpec): string {
  const { dir, files, exclude } = (spec.kind !== 'script' && spec.watch) || {};
  const steps = spec.kind === 'supervisor' ? spec.children.filter((step) => step.kind === 'command') : [];
  const work = steps.map((step) => [step.name, fingerprint(step), step.exitCodes, step.restartPolicy]);
  return sumOf([dir, files, exclude, work]);
}

function sumOf(data: unknown): string {
  return digestOf(JSON.stringify(data, sortKeys), 16);
}

function sortKeys(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
