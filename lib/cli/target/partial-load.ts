import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { ConfigError, type Loaded, loadConfig } from '../../config';
import { isCodeFile, nameConfigFiles, ramonaFiles } from '../../config/find';
import { type Loader, StandIns } from '../../export/env-placeholders';
import { UsageError } from '../../util/errors';
import type { Config } from '../../model/config';
import { noConfig } from './load-config';
import type { Flags } from '../args/options';

/** A config, named so that no variable is needed to find or read it again. */
export interface Source {
  readonly files: readonly string[];
  readonly type?: string;
  readonly isCode: boolean;
  /** Of the variables that are set, those whose names are in the code. */
  readonly readByCode: readonly string[];
  readonly load: Loader;
  readonly standIns: StandIns;
}

export async function sourceOf({ conf = [], conftype }: Flags, daemon?: false): Promise<Source> {
  const [cwd, ours] = [process.cwd(), process.env];
  const files = await nameConfigFiles({ file: conf[0], overrides: conf.slice(1), cwd, env: ours });
  const [file = noConfig(), ...overrides] = files;
  const type = conftype ?? (ramonaFiles(cwd, ours)[0] === file ? 'ramona' : undefined);
  const load: Loader = async (env) => (await loadConfig({ file, overrides, type, cwd, daemon, env })) ?? noConfig();
  const isCode = isCodeFile(file, type);
  const isSet = new Set(Object.keys(ours).filter((name) => name !== 'RAMONA_CONFIG'));
  const readByCode = isCode ? wordsIn(file).filter((word) => isSet.has(word)) : [];
  return { files, type, isCode, readByCode, load, standIns: new StandIns(load, isSet, readByCode) };
}

/** The part of a config that is wanted, such as what an export is made from. */
export type Shown = (config: Config) => unknown;

/** A variable that is not set gets a made-up value, provided that this does not show in that part. */
export async function loadAsFarAsSet({ load, standIns }: Source, shown: Shown): Promise<Loaded> {
  try {
    return await load(process.env);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
  }
  const loaded = await standIns.fit(process.env);
  for (const [name, [, other]] of standIns.pairs) {
    const varied = await standIns.attempt({ ...process.env, [name]: other });
    if (varied instanceof ConfigError || !isDeepStrictEqual(shown(loaded.config), shown(varied.config)))
      throw new UsageError(`this export depends on the environment variable "${name}"; set it first`);
  }
  return { ...loaded, warnings: loaded.warnings.map((warning) => standIns.named(warning)) };
}

function wordsIn(file: string): string[] {
  try {
    return [...new Set(readFileSync(file, 'utf8').match(/\w+/g))];
  } catch {
    // The load that follows says what is wrong with the file.
    return [];
  }
}
