import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { ConfigError, loadConfig, type Loaded } from '../../config';
import { DIALECT_VARIABLES, findConfigFiles, isCodeFile, typeFromEnv } from '../../config/find';
import { DummyEnv, type LoadWithEnv } from '../../export/dummy-env';
import type { Config } from '../../model/config';
import { attempt } from '../../util/attempt';
import { UsageError } from '../../util/errors';
import { choicesIn, type Flags } from '../args/options';
import { startingFolder } from '../starting-folder';
import { noConfig } from './load-config';

/** A config, named so that no variable is needed to find or read it again. */
interface ConfigLoader {
  readonly files: readonly string[];
  readonly type?: string;
  readonly isCode: boolean;
  /** The variables that are set and whose names appear in a JS or TS config. */
  readonly readByCode: readonly string[];
  readonly load: LoadWithEnv;
  readonly dummyEnv: DummyEnv;
}

export async function loaderFor(flags: Flags, daemon?: false): Promise<ConfigLoader> {
  const { conf = [], conftype, runsNoCode, choices = choicesIn(flags) } = flags;
  const cwd = startingFolder();
  const files = await findConfigFiles({ file: conf[0], overrides: conf.slice(1), cwd, env: process.env, runsNoCode });
  const [file = noConfig(), ...overrides] = files;
  const type = conftype ?? typeFromEnv(file, cwd, process.env);
  const load: LoadWithEnv = async (env) =>
    (await loadConfig({ file, overrides, type, cwd, daemon, choices, env })) ?? noConfig();
  const isCode = isCodeFile(file, type);
  const isSet = new Set(Object.keys(process.env).filter((name) => !DIALECT_VARIABLES.includes(name)));
  const readByCode = isCode ? wordsIn(file).filter((word) => isSet.has(word)) : [];
  return { files, type, isCode, readByCode, load, dummyEnv: new DummyEnv(load, isSet, readByCode) };
}

/** The part of a config that is wanted, such as what an export is made from. */
export type ConfigPart = (config: Config) => unknown;

/** Loads with a placeholder for each unset variable, and throws if the wanted part depends on one of them. */
export async function loadWithDummyEnv({ load, dummyEnv }: ConfigLoader, partOf: ConfigPart): Promise<Loaded> {
  try {
    return await load(process.env);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
  }
  const loaded = await dummyEnv.fit(process.env);
  for (const [name, [, other]] of dummyEnv.pairs) {
    const varied = await dummyEnv.attempt({ ...process.env, [name]: other });
    if (varied instanceof ConfigError || !isDeepStrictEqual(partOf(loaded.config), partOf(varied.config)))
      throw new UsageError(`this export depends on the environment variable "${name}"; set it first`);
  }
  return { ...loaded, warnings: loaded.warnings.map((warning) => dummyEnv.named(warning)) };
}

function wordsIn(file: string): string[] {
  // If the file cannot be read, the load that follows says why.
  return [...new Set(attempt(() => readFileSync(file, 'utf8').match(/\w+/g)))];
}
