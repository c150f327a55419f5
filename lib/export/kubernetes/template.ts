import { isDeepStrictEqual } from 'node:util';
import { ConfigError, type Loaded, type NativeConfig } from '../../config';
import { UsageError } from '../../util/errors';
import type { Config } from '../../model/config';
import type { Pair, StandIns } from '../env-placeholders';
import { secondsToStart, secondsToStop } from '../timing';
import { leafAt, leavesOf, mapLeaves, markFor, variablesIn, withValues } from './env-refs';

/** A resolved config whose environment variables are still references. */
export interface Template {
  /** With marks, even in keys that take numbers. */
  readonly native: NativeConfig;
  /** For its timeouts and folders: its text holds made-up values. */
  readonly config: Config;
  readonly warnings: readonly string[];
}

/** What a timeout counts as when a variable gives it. */
const UNKNOWN_SECONDS = '60';

export async function templateOf(standIns: StandIns): Promise<Template> {
  const base = await standIns.fit();
  const warnings = base.warnings.map((warning) => standIns.named(warning));
  const timeouts: Record<string, string> = {};
  let { native } = base;
  for (const [name, pair] of standIns.pairs) {
    const varied = await standIns.attempt({ [name]: pair[1] });
    if (varied instanceof ConfigError || !differsOnlyBy(pair, base, varied)) throw shapesTheTree(name);
    native = mapLeaves(native, (leaf, trail) =>
      leafAt(base.native, trail) === leafAt(varied.native, trail)
        ? leaf
        : leafAt(native, trail).replaceAll(pair[0], markFor(name)),
    );
    native = withOwnRoot(native, name, base, await standIns.attempt({ [name]: `/${pair[0]}` }));
    if (isSplit(await standIns.attempt({ [name]: `${pair[0]} standin-rest` })))
      warnings.push(`\${env.${name}} stays one word of its command, even if its value has spaces`);
    if (!isDeepStrictEqual(timesOf(base), timesOf(varied))) {
      timeouts[name] = UNKNOWN_SECONDS;
      warnings.push(`the pod's time limits take \${env.${name}} to be at most ${UNKNOWN_SECONDS} seconds`);
    }
  }
  const timed = await standIns.attempt(timeouts);
  if (timed instanceof ConfigError) throw timed;
  return { native, config: timed.config, warnings };
}

/** Code may have tested a variable or worked on its value, which no reference can do in its place. */
export function checkAgainst(real: Loaded, { native }: Template, env: NodeJS.ProcessEnv): void {
  const fill = (text: string): string => withValues(text, env);
  const [ours, theirs] = [leavesOf(native), leavesOf(real.native)];
  const wrong =
    ours.find(([text, trail]) => fill(text) !== leafAt(real.native, trail)) ??
    theirs.find(([text, trail]) => fill(leafAt(native, trail)) !== text);
  if (!wrong) return;
  throw new UsageError(
    `the config works out ${wrong[1].join('.')} from the environment; ` +
      'use the variable as it is, in the main file, or unset it for the export',
  );
}

function differsOnlyBy([first, second]: Pair, base: Loaded, varied: Loaded): boolean {
  const [before, after] = [leavesOf(base.native), leavesOf(varied.native)];
  // Files that a variable names have not been read, so the config is not whole.
  const hasLostInclude = base.warnings.some(
    (warning) => warning.includes('no file matches') && !varied.warnings.includes(warning),
  );
  return (
    !hasLostInclude &&
    before.length === after.length &&
    before.every(([text, trail]) => [text, text.replaceAll(first, second)].includes(leafAt(varied.native, trail)))
  );
}

/** A path that begins with a variable was taken for a relative one. With an absolute value it comes out shorter. */
function withOwnRoot(native: NativeConfig, name: string, base: Loaded, absolute: Loaded | ConfigError): NativeConfig {
  if (absolute instanceof ConfigError || !variablesIn(native).includes(name)) return native;
  return mapLeaves(native, (leaf, trail) => {
    const start = typeof leaf === 'string' ? leaf.indexOf(markFor(name)) : -1;
    const rooted = leafAt(absolute.native, trail);
    if (start === -1 || rooted.length >= leafAt(base.native, trail).length) return leaf;
    return (rooted.startsWith('unix://') ? 'unix://' : '') + leafAt(native, trail).slice(start);
  });
}

function isSplit(spaced: Loaded | ConfigError): boolean {
  return !(spaced instanceof ConfigError) && leavesOf(spaced.native).some(([text]) => text.startsWith('standin-rest'));
}

function timesOf({ config: { root } }: Loaded): number[] {
  return [secondsToStart(root), secondsToStop(root)];
}

function shapesTheTree(name: string): UsageError {
  return new UsageError(`\${env.${name}} decides more than a value, so it cannot stay a reference; write it out`);
}
