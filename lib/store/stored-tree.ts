import { DEFAULT_COMMAND, DEFAULT_OUTPUT } from '../model/defaults';
import type { NodeSpec, LogDestination } from '../model/spec';
import { EnvPlaceholders, hasPlaceholders } from '../redact/env-placeholders';
import type { StoredTree, Stored } from './format';

export function storedTreeOf(spec: NodeSpec, blanks: EnvPlaceholders): StoredTree {
  const placed = { name: spec.name, dependsOn: spec.dependsOn, priority: spec.priority };
  switch (spec.kind) {
    case 'supervisor': {
      const { kind, strategy, window, steps } = spec;
      const adjustments = spec.adjustments === Infinity ? null : spec.adjustments;
      const children = spec.children.map((child) => storedTreeOf(child, blanks));
      return { ...placed, kind, strategy, window, adjustments, steps, children };
    }
    case 'script':
      return { ...placed, kind: spec.kind, expected: spec.expected, scripts: blanks.blank(spec.scripts) };
    case 'command': {
      const { kind, autostart, restartPolicy, exitCodes, mayFinish } = spec;
      const { request, ...stop } = spec.stop;
      const expected = spec.disabled === undefined ? spec.expected : 'stopped';
      const blank = <Kind extends LogDestination | 'stdout'>(sink: Kind): Kind =>
        typeof sink === 'string' ? sink : blanks.blank(sink);
      const { stdout, stderr } = spec.program.output;
      return {
        ...placed,
        kind,
        expected,
        autostart,
        restartPolicy,
        exitCodes,
        mayFinish,
        stop: request && !mayHoldSecret(request.url) ? { ...stop, request: blanks.blank(request) } : stop,
        stdout: blank(stdout),
        stderr: blank(stderr),
      };
    }
  }
}

function mayHoldSecret(url: string): boolean {
  return /[@?]/.test(url);
}

/**
 * The tree as it last ran, fit to be shown and stopped but not started.
 * `standIn` supplies a script service whose commands held environment values that are no longer the same.
 */
export function formerTree(
  { tree, blanked }: Stored,
  env: NodeJS.ProcessEnv,
  standIn: (path: string) => NodeSpec | undefined,
): NodeSpec {
  const fill = fillerFor(blanked, env);

  function specOf(outline: StoredTree, path: string): NodeSpec {
    const bare = {
      ...DEFAULT_COMMAND,
      name: outline.name,
      path,
      program: { argv: [], directory: '/', env: {}, output: DEFAULT_OUTPUT },
    };
    switch (outline.kind) {
      case 'supervisor': {
        const children = outline.children.map((child) => specOf(child, `${path}/${child.name}`));
        return { ...outline, path, adjustments: outline.adjustments ?? Infinity, children };
      }
      case 'script': {
        const scripts = fill(outline.scripts);
        return scripts ? { ...outline, path, scripts } : (standIn(path) ?? bare);
      }
      case 'command': {
        const { stdout, stderr, ...kept } = outline;
        const output = { ...DEFAULT_OUTPUT, ...fill({ stdout, stderr }) };
        const stop = fill(kept.stop) ?? { ...kept.stop, request: undefined };
        return { ...bare, ...kept, stop, program: { ...bare.program, output } };
      }
    }
  }
  return specOf(tree, tree.name);
}

export function formerLogdir({ logdir, blanked }: Stored, env: NodeJS.ProcessEnv): string | undefined {
  return logdir && fillerFor(blanked, env)(logdir);
}

/** What it returns gives undefined for data that held environment values which are no longer the same. */
function fillerFor(blanked: Stored['blanked'], env: NodeJS.ProcessEnv): <Data>(data: Data) => Data | undefined {
  const blanks = new EnvPlaceholders(Object.fromEntries(blanked.names.map((name) => [name, env[name]])));
  return (data) => {
    if (!hasPlaceholders(data)) return data;
    return blanks.digest === blanked.digest ? blanks.fill(data) : undefined;
  };
}
