import { isDeepStrictEqual } from 'node:util';
import { ConfigError, type Loaded, type NativeConfig } from '../../config';
import type { Config } from '../../model/config';
import { UsageError } from '../../util/errors';
import type { DummyEnv, ValuePair } from '../dummy-env';
import { secondsToStart, secondsToStop } from '../timing';
import { envRef, leafAt, leavesOf, mapLeaves, variablesIn, withValues } from './env-refs';

/** A resolved config whose environment variables are still references. */
export interface Template {
  /** It has references even in keys that take numbers. */
  readonly native: NativeConfig;
  /** Use only its timeouts and folders, because its text holds made-up values. */
  readonly config: Config;
  readonly warnings: readonly string[];
}

/** What a timeout counts as when a variable gives it. */
const UNKNOWN_SECONDS = '60';

export async function templateOf(dummyEnv: DummyEnv): Promise<Template> {
  const base = await dummyEnv.fit();
  const warnings = base.warnings.map((warning) => dummyEnv.named(warning));
  const timeouts: Record<string, string> = {};
  let { native } = base;
  for (const [name, pair] of dummyEnv.pairs) {
    const varied = await dummyEnv.attempt({ [name]: pair[1] });
    if (varied instanceof ConfigError || !differsOnlyBy(pair, base, varied))
      throw new UsageError(`\${env.${name}} decides more than a value, so it cannot stay a reference; write it out`);
    native = mapLeaves(native, (leaf, keyPath) =>
      leafAt(base.native, keyPath) === leafAt(varied.native, keyPath)
        ? leaf
        : leafAt(native, keyPath).replaceAll(pair[0], envRef(name)),
    );
    native = withOwnRoot(native, name, base, await dummyEnv.attempt({ [name]: `/${pair[0]}` }));
    if (isSplit(await dummyEnv.attempt({ [name]: `${pair[0]} standin-rest` })))
      warnings.push(`\${env.${name}} stays one word of its command, even if its value has spaces`);
    if (!isDeepStrictEqual(timesOf(base), timesOf(varied))) {
      timeouts[name] = UNKNOWN_SECONDS;
      warnings.push(`the pod's time limits take \${env.${name}} to be at most ${UNKNOWN_SECONDS} seconds`);
    }
  }
  const timed = await dummyEnv.attempt(timeouts);
  if (timed instanceof ConfigError) throw timed;
  return { native, config: timed.config, warnings };
}

/** Throws if a config in code has tested or transformed a variable, which a reference cannot reproduce. */
export function checkAgainst(real: Loaded, { native }: Template, env: NodeJS.ProcessEnv): void {
  const fill = (text: string): string => withValues(text, env);
  const [ours, theirs] = [leavesOf(native), leavesOf(real.native)];
  const wrong =
    ours.find(([text, keyPath]) => fill(text) !== leafAt(real.native, keyPath)) ??
    theirs.find(([text, keyPath]) => fill(leafAt(native, keyPath)) !== text);
  if (!wrong) return;
  throw new UsageError(
    `the config works out ${wrong[1].join('.')} from the environment; ` +
      'use the variable as it is, in the main file, or unset it for the export',
  );
}

function differsOnlyBy([first, second]: ValuePair, base: Loaded, varied: Loaded): boolean {
  const [before, after] = [leavesOf(base.native), leavesOf(varied.native)];
  // An include whose path has a variable matches no file under a made-up value, so the config is incomplete.
  const hasLostInclude = [...base.unmatchedIncludes].some((pattern) => !varied.unmatchedIncludes.has(pattern));
  return (
    !hasLostInclude &&
    before.length === after.length &&
    before.every(([text, keyPath]) => [text, text.replaceAll(first, second)].includes(leafAt(varied.native, keyPath)))
  );
}

/**
 * Removes the folder that the load put before a path that begins with a variable, taking it for relative. Such a path
 * is recognised by coming out shorter when the value is absolute.
 */
function withOwnRoot(native: NativeConfig, name: string, base: Loaded, absolute: Loaded | ConfigError): NativeConfig {
  if (absolute instanceof ConfigError || !variablesIn(native).includes(name)) return native;
  return mapLeaves(native, (leaf, keyPath) => {
    const start = typeof leaf === 'string' ? leaf.indexOf(envRef(name)) : -1;
    const rooted = leafAt(absolute.native, keyPath);
    if (start === -1 || rooted.length >= leafAt(base.native, keyPath).length) return leaf;
    return (rooted.startsWith('unix://') ? 'unix://' : '') + leafAt(native, keyPath).slice(start);
  });
}

function isSplit(spaced: Loaded | ConfigError): boolean {
  return !(spaced instanceof ConfigError) && leavesOf(spaced.native).some(([text]) => text.startsWith('standin-rest'));
}

function timesOf({ config: { root } }: Loaded): number[] {
  return [secondsToStart(root), secondsToStop(root)];
}
