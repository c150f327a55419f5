import type { CommandSpec, NodeSpec, ServiceSpec } from '../../model/spec';
import { digestOf } from '../../util/digest';

const fingerprints = new WeakMap<ServiceSpec, string>();

/**
 * A hash of the part of a service's config that only a restart can apply. Stores hold these, so one config must give
 * one hash in every release, or an upgrade would restart everything. A new field must be absent unless its key is set.
 */
export function fingerprint(spec: ServiceSpec): string {
  const hash = fingerprints.get(spec) ?? hashOf(fixedAtSpawn(spec));
  fingerprints.set(spec, hash);
  return hash;
}

function fixedAtSpawn(spec: ServiceSpec): unknown {
  const runs = spec.expected === 'running' && !(spec.kind === 'command' && spec.disabled !== undefined);
  const program =
    spec.kind === 'command' ? spec.program : { start: spec.scripts.start, searchPath: spec.scripts.searchPath };
  return [runs, program];
}

/** A hash of which files a node watches and, for a pipeline, of what it runs. Stores hold these too. */
export function watchFingerprint(spec: NodeSpec): string {
  const { dir, files, exclude } = (spec.kind !== 'script' && spec.watch) || {};
  const { children = [], steps = [] } = spec.kind === 'supervisor' ? spec : {};
  const hooks = new Set(steps.flatMap(({ onSuccess, onError }) => [onSuccess, onError]));
  const work = children
    .filter((child) => child.kind === 'command')
    .map((child) => (hooks.has(child.name) ? withoutOutputFilters(child) : child))
    .map((child) => [child.name, fingerprint(child), child.exitCodes, child.restartPolicy]);
  return hashOf([dir, files, exclude, work]);
}

/** Stored hashes leave these two out of a hook. Nothing is lost, because the hook's step has the same values. */
function withoutOutputFilters(hook: CommandSpec): CommandSpec {
  const output = { ...hook.program.output, stripAnsi: undefined, alsoSyslog: undefined };
  return { ...hook, program: { ...hook.program, output } };
}

function hashOf(data: unknown): string {
  return digestOf(JSON.stringify(data, sortKeys), 16);
}

function sortKeys(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
