import { DEFAULT_COMMAND, DEFAULT_OUTPUT } from '../../model/defaults';
import type { LogDestination } from '../../model/output-spec';
import type { CommandSpec, NodeSpec } from '../../model/spec';
import { hasTimetable } from '../../model/timetable';
import { EnvPlaceholders, hasPlaceholders } from '../../redact/env-placeholders';
import type { Stored } from '.';
import { storedHooksOf, withStoredHooks } from './stored-hooks';
import type { StoredTree } from './tree-schema';

const NO_FILES = { dir: '/', files: [], exclude: [], debounce: 0 };

/** The part of a spec that is stored, with placeholders for environment values. */
export function storedTreeOf(spec: NodeSpec, placeholders: EnvPlaceholders): StoredTree {
  const common = { name: spec.name, dependsOn: spec.dependsOn, priority: spec.priority };
  switch (spec.kind) {
    case 'supervisor':
    case 'watch': {
      const { kind, strategy, window, isolates, waitsForWindow, restartPolicy } = spec;
      const steps = spec.kind === 'watch' ? spec.steps : undefined;
      const adjustments = spec.adjustments === Infinity ? null : spec.adjustments;
      const children = spec.children.map((child) => storedTreeOf(child, placeholders));
      return {
        ...common,
        kind,
        strategy,
        window,
        adjustments,
        isolates,
        waitsForWindow,
        restartPolicy,
        steps,
        children,
      };
    }
    case 'script':
      return { ...common, kind: spec.kind, expected: spec.expected, scripts: placeholders.conceal(spec.scripts) };
    case 'command':
    case 'task': {
      const { kind, autostart, restartPolicy, exitCodes, mayFinish, schedule, restartAt, timezone } = spec;
      const { request, ...stop } = spec.stop;
      const expected = spec.disabled === undefined ? spec.expected : 'stopped';
      const concealed = <Kind extends LogDestination | 'stdout'>(sink: Kind): Kind =>
        typeof sink === 'string' ? sink : placeholders.conceal(sink);
      const { stdout, stderr } =
        spec.kind === 'command' ? spec.program.output : ({ stdout: 'none', stderr: 'stdout' } as const);
      return {
        ...common,
        kind,
        expected,
        autostart,
        restartPolicy,
        exitCodes,
        mayFinish,
        stop: request && !mayHoldSecret(request.url) ? { ...stop, request: placeholders.conceal(request) } : stop,
        hooks: spec.kind === 'command' ? storedHooksOf(spec, placeholders) : undefined,
        timetable: hasTimetable(spec) ? placeholders.conceal({ schedule, restartAt, timezone }) : undefined,
        stdout: concealed(stdout),
        stderr: concealed(stderr),
      };
    }
  }
}

function mayHoldSecret(url: string): boolean {
  return /[@?]/.test(url);
}

/**
 * Rebuilds the tree that last ran, well enough to show and stop it but not to start it. `present` stands in for a script
 * service whose commands held environment values that have changed since.
 */
export function specFromStore(
  { tree, blanked, nodes }: Stored,
  env: NodeJS.ProcessEnv,
  present: ReadonlyMap<string, NodeSpec> = new Map(),
): NodeSpec {
  const restore = restorerFor(blanked, env);

  function specOf(storedTree: StoredTree, path: string): NodeSpec {
    const bare = {
      ...DEFAULT_COMMAND,
      name: storedTree.name,
      path,
      program: { argv: [], directory: '/', env: {}, output: DEFAULT_OUTPUT },
    };
    const standIn = present.get(path);
    switch (storedTree.kind) {
      case 'supervisor':
      case 'watch': {
        const { kind, steps = [], ...kept } = storedTree;
        const children = kept.children.map((child) => specOf(child, `${path}/${child.name}`));
        const parent = { ...kept, path, adjustments: kept.adjustments ?? Infinity };
        if (kind === 'supervisor') return { ...parent, kind, children };
        return { ...parent, kind, steps, watch: NO_FILES, children: children as CommandSpec[] };
      }
      case 'script': {
        const scripts = restore(storedTree.scripts);
        return scripts ? { ...storedTree, path, scripts } : standIn?.kind === 'script' ? standIn : bare;
      }
      case 'command':
      case 'task': {
        const { kind, stdout, stderr, hooks, timetable, ...kept } = storedTree;
        // Format 1 stored a task as a command with no process.
        if (kind === 'task' || (standIn?.kind === 'task' && !nodes[path]?.process))
          return { ...DEFAULT_COMMAND, ...kept, kind: 'task', path, directory: '/' };
        const output = { ...DEFAULT_OUTPUT, ...restore({ stdout, stderr }) };
        const stop = restore(kept.stop) ?? { ...kept.stop, request: undefined };
        const command = {
          ...bare,
          ...kept,
          ...(timetable && restore(timetable)),
          stop,
          program: { ...bare.program, output },
        };
        return hooks ? withStoredHooks(command, hooks, restore(hooks)) : command;
      }
    }
  }
  return specOf(tree, tree.name);
}

export function storedLogdir({ logdir, blanked }: Stored, env: NodeJS.ProcessEnv): string | undefined {
  return logdir && restorerFor(blanked, env)(logdir);
}

/** The function that it returns gives undefined for data whose environment values have changed since. */
function restorerFor(blanked: Stored['blanked'], env: NodeJS.ProcessEnv): <Data>(data: Data) => Data | undefined {
  const placeholders = new EnvPlaceholders(Object.fromEntries(blanked.names.map((name) => [name, env[name]])));
  return (data) => {
    if (!hasPlaceholders(data)) return data;
    return placeholders.digest === blanked.digest ? placeholders.restore(data) : undefined;
  };
}
