import type { Rotation } from '../model/output-spec';
import type { CommandSpec, FolderLink, Program, RestartRules, ServiceSpec, WatchSpec } from '../model/spec';
import { digestOf } from '../util/digest';

const fingerprints = new WeakMap<ServiceSpec, string>();

/**
 * A hash of the part of a service's config that only a restart can apply. Stores hold these, so one config must give
 * one hash in every release, or an upgrade would restart everything. A new field must be absent unless its key is set.
 * Paths count by where their links lead, so a new release behind the same link is a change.
 */
export function fingerprint(spec: ServiceSpec): string {
  const hash = fingerprints.get(spec) ?? hashOf(fixedAtSpawn(resolvedOf(spec)), spec.link);
  fingerprints.set(spec, hash);
  return hash;
}

/** Whether a stored fingerprint is that of this config. */
export function isFingerprintOf(spec: ServiceSpec, hash: string): boolean {
  const released = spec.link?.released as ServiceSpec | undefined;
  return hash === fingerprint(spec) || (released !== undefined && hash === fingerprint(released));
}

/** The config of a launch that is made while the link to its folder leads to `target`. */
export function repointed(spec: ServiceSpec, target: string): ServiceSpec {
  const { link } = spec;
  return link && target !== (link.repointed ?? link.target) ? { ...spec, link: { ...link, repointed: target } } : spec;
}

function resolvedOf<Spec extends ServiceSpec | WatchSpec>(spec: Spec): Spec {
  return (spec.link?.resolved as Spec | undefined) ?? spec;
}

function fixedAtSpawn(spec: ServiceSpec): unknown {
  const runs = spec.expected === 'running' && !('disabled' in spec && spec.disabled !== undefined);
  switch (spec.kind) {
    case 'command':
      // A scheduled job's run is left to finish, and its next run gets the new program.
      return [runs, spec.schedule === undefined ? withoutUmaskMode(spec.program) : 'scheduled'];
    case 'script':
      return [runs, { start: spec.scripts.start, searchPath: spec.scripts.searchPath }];
    case 'task':
      return [runs];
  }
}

/** Every supervisord file has `mode: umask`, which the hashes of 0.1.0 lack. It needs no restart to apply. */
function withoutUmaskMode(program: Program): unknown {
  const { rotation, stderrRotation } = program.output;
  const without = (logs?: Rotation): unknown => (logs?.mode === 'umask' ? { ...logs, mode: undefined } : logs);
  const output = { ...program.output, rotation: without(rotation), stderrRotation: without(stderrRotation) };
  return { ...program, output };
}

/** A hash of what decides whether a launched run counts as started. */
export function readinessFingerprint({ ready, startGrace }: RestartRules): string {
  return hashOf([ready, startGrace]);
}

/** A hash of which files a node watches and, for a watch, of what it runs. Stores hold these too. */
export function watchFingerprint(typed: CommandSpec | WatchSpec): string {
  const spec = resolvedOf(typed);
  const { dir, files, exclude } = spec.watch ?? {};
  const { children = [], steps = [] } = spec.kind === 'watch' ? spec : {};
  const hooks = new Set(steps.flatMap(({ onSuccess, onError }) => [onSuccess, onError]));
  const work = children
    .map((child) => (hooks.has(child.name) ? withoutOutputFilters(child) : child))
    .map((child) => [child.name, fingerprint(child), child.exitCodes, child.restartPolicy]);
  return hashOf([dir, files, exclude, work]);
}

/** Stored hashes leave these two out of a hook. Nothing is lost, because the hook's step has the same values. */
function withoutOutputFilters(hook: CommandSpec): CommandSpec {
  const output = { ...hook.program.output, stripAnsi: undefined, alsoSyslog: undefined };
  return { ...hook, program: { ...hook.program, output } };
}

function hashOf(data: unknown, link?: FolderLink): string {
  const text = JSON.stringify(data, sortKeys);
  if (link?.repointed === undefined) return digestOf(text, 16);
  const inJson = (path: string): string => JSON.stringify(path).slice(1, -1);
  const [before, now] = [inJson(link.target), inJson(link.repointed)];
  return digestOf(text.split(before).join(now), 16);
}

function sortKeys(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
