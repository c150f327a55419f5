import type { ChoiceName, Config } from '../model/config';
import { buildNode } from './build';
import { buildSettings } from './build/settings';
import { checkConfig } from './check';
import { withOrigins } from './check/origins';
import { resolveData } from './resolve';
import type { NativeConfig } from './schema/native';
import type { Located } from './source/ast';
import type { LoadContext } from './source/load-context';
import type { Problems } from './source/problems';
import { stopAllWarning } from './stop-all-warning';

export interface Built {
  readonly config: Config;
  readonly native: NativeConfig;
  readonly warnings: string[];
  /** A warning that is only for a person to read, and so is neither logged nor mailed by cron. */
  readonly advice?: string;
  /** The include patterns that matched no file. */
  readonly unmatchedIncludes: ReadonlySet<string>;
  readonly offeredChoices: ReadonlySet<ChoiceName>;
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
    // Only our own formats have references. Other tools' files have their own rules for giving up.
    const advice = data.at.source.hasReferences ? stopAllWarning(native) : undefined;
    const { offeredChoices } = context;
    return { config, native, warnings: [...warnings], unmatchedIncludes, offeredChoices, ...(advice && { advice }) };
  });
}
