import type { Config } from '../model/config';
import { buildNode } from './build';
import { buildSettings } from './build/settings';
import { checkConfig } from './check';
import { withOrigins } from './check/origins';
import { resolveData } from './resolve';
import type { NativeConfig } from './schema/native';
import type { Located } from './source/ast';
import type { LoadContext } from './source/load-context';
import type { Problems } from './source/problems';

export interface Built {
  readonly config: Config;
  readonly native: NativeConfig;
  readonly warnings: string[];
  /** The include patterns that matched no file. */
  readonly unmatchedIncludes: ReadonlySet<string>;
}

/** Changes a config's resolved data before that is checked. */
export type Edit = (data: Located, problems: Problems) => Located;

/** Takes native data, from any dialect, the rest of the way to a config. */
export function finish(data: Located, context: LoadContext, edit?: Edit, file?: string): Built {
  const resolved = resolveData(data, context);
  return withOrigins(() => {
    const native = checkConfig(edit?.(resolved, context.problems) ?? resolved, context.problems);
    const config: Config = {
      ...(file !== undefined && { file }),
      settings: buildSettings(native.simplevisor),
      root: buildNode(native.entry),
      expandedEnv: Object.fromEntries(context.usedEnv),
      ...(context.envReadByCode.size > 0 && { envReadByCode: [...context.envReadByCode] }),
    };
    const { warnings, unmatchedIncludes } = context.problems;
    return { config, native, warnings: [...warnings], unmatchedIncludes };
  });
}
