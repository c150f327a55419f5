import { DEFAULT_COMMAND, DEFAULT_OUTPUT } from '../model/defaults';
import type { NodeSpec, LogDestination } from '../model/spec';
import { EnvPlaceholders, hasPlaceholders } from '../redact/env-placeholders';
import type { StoredTree, Stored } from './format';

/** The part of a spec that is stored, with placeholders for environment values. */
export function storedTreeOf(spec: NodeSpec, placeholders: EnvPlaceholders): StoredTree {
  const common = { name: spec.name, dependsOn: spec.dependsOn, priority: spec.priority };
  switch (spec.kind) {
    case 'supervisor': {
      const { kind, strategy, window, steps } = spec;
      const adjustments = spec.adjustments === Infinity ? null : spec.adjustments;
      const children = spec.children.map((child) => storedTreeOf(child, placeholders));
      return { ...common, kind, strategy, window, adjustments, steps, children };
    }
    case 'script':
      return { ...common, kind: spec.kind, expected: spec.expected, scripts: placeholders.conceal(spec.scripts) };
    case 'command': {
      const { kind, autostart, restartPolicy, exitCodes, mayFinish } = spec;
      const { request, ...stop } = spec.stop;
      const expected = spec.disabled === undefined ? spec.expected : 'stopped';
      const concealed = <Kind extends LogDestination | 'stdout'>(sink: Kind): Kind =>
        typeof sink === 'string' ? sink : placeholders.conceal(sink);
      const { stdout, stderr } = spec.program.output;
      return {
        ...common,
        kind,
        expected,
        autostart,
        restartPolicy,
        exitCodes,
        mayFinish,
        stop: request && !mayHoldSecret(request.url) ? { ...stop, request: placeholders.conceal(request) } : stop,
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
 * Rebuilds the tree that last ran, well enough to show and stop it but not to start it. `substitute` supplies a script
 * service whose commands held environment values that have changed since.
 */
export function specFromStore(
  { tree, blanked }: Stored,
  env: NodeJS.ProcessEnv,
  substitute: (path: string) => NodeSpec | undefined,
): NodeSpec {
  const restore = restorerFor(blanked, env);

  function specOf(storedTree: StoredTree, path: string): NodeSpec {
    const bare = {
      ...DEFAULT_COMMAND,
      name: storedTree.name,
      path,
      program: { argv: [], directory: '/', env: {}, output: DEFAULT_OUTPUT },
    };
    switch (storedTree.kind) {
      case 'supervisor': {
        const children = storedTree.children.map((child) => specOf(child, `${path}/${child.name}`));
        return { ...storedTree, path, adjustments: storedTree.adjustments ?? Infinity, children };
      }
      case 'script': {
        const scripts = restore(storedTree.scripts);
        return scripts ? { ...storedTree, path, scripts } : (substitute(path) ?? bare);
      }
      case 'command': {
        const { stdout, stderr, ...kept } = storedTree;
        const output = { ...DEFAULT_OUTPUT, ...restore({ stdout, stderr }) };
        const stop = restore(kept.stop) ?? { ...kept.stop, request: undefined };
        return { ...bare, ...kept, stop, program: { ...bare.program, output } };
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
