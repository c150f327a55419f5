import { dirname } from 'node:path';
import type { Config, RollingReload } from '../../model/config';
import type { ReloadProgress } from '../../model/rolling-reload';
import type { NodeSpec } from '../../model/spec';
import { mapNodes } from '../../model/spec-tree';
import type { TreeChanges } from '../../model/tree-changes';
import type { KeptConfigFile } from '../../store/kept-config';
import { attempt as tryTo } from '../../util/attempt';
import { messageOf, UsageError } from '../../util/errors';
import { realPathOf } from '../../util/files';
import { withChanges } from '../rebuild-config';
import { stepsBetween, treeAfter } from './steps';

// Which config a tree goes by while a rolling reload is under way, or after one has failed.

/** The config as its file says, which an operator's `reload` applies. */
export function configInFile(config: Config): Config {
  return config.rolling?.next ?? config;
}

/** What to supervise by, given the config that has just been read. It throws if the former one is due and does not load. */
export async function configToGoBy(
  read: Config,
  kept: KeptConfigFile,
  changes: TreeChanges,
  storedProgress: () => ReloadProgress | undefined,
): Promise<Config> {
  const next = configInFile(read);
  const { attempt } = kept.found ?? {};
  if (!attempt || attempt.digest !== next.source?.digest()) return withChanges(next, changes);
  const former = await readFormer(next, kept, changes).catch((error: unknown) => {
    const cure = `mend that, change ${next.file}, or delete ${kept.path} to go by that file as it is`;
    const what = `the config from before the last rolling reload does not load; ${cure}`;
    throw new UsageError(`${messageOf(error)}\n${what}`, 'bad_config');
  });
  // What has been added since may clash with a config that failed, which matters only if that is tried again.
  const changed =
    attempt.phase === 'undone' ? (tryTo(() => withChanges(next, changes)) ?? next) : withChanges(next, changes);
  // Only the values of variables told the two apart, and those are not kept.
  if (stepsBetween(former.root, changed.root).length === 0) return changed;
  // After a stop or a reboot nothing of the new config runs, so the tree starts on the former one.
  const progress = storedProgress() ?? { taken: [] };
  const phase = attempt.phase === 'stuck' && progress.taken.length === 0 ? 'undone' : attempt.phase;
  return configDuring({ former, next: changed, attempt: { ...attempt, phase }, progress });
}

/** The config that is kept. Its passwords are not, so it takes the settings of `next`. */
export async function readFormer(
  next: Config,
  { found, path }: KeptConfigFile,
  changes?: TreeChanges,
): Promise<Config> {
  if (!found || !next.source) throw new Error(`${path} is missing or damaged`);
  const former = await next.source.readOther(found.text);
  return inItsRelease(withChanges({ ...former, settings: next.settings }, changes));
}

export function configDuring(rolling: RollingReload): Config {
  const { former, next, attempt, progress } = rolling;
  if (attempt.phase === 'undone') return { ...former, rolling };
  return {
    ...former,
    root: treeAfter(progress.taken, former.root, next.root),
    // No text gives this tree.
    builder: undefined,
    expandedEnv: valuesOfBoth(former.expandedEnv, next.expandedEnv),
    envUpdates: (attempt.phase === 'forward' ? next : former).envUpdates,
    rolling,
  };
}

/** Where a link such as `current` has been repointed, the config's services go on starting from the release that it read. */
export function inItsRelease(config: Config): Config {
  const { builder, source } = config;
  const { folder = '', realPath = '' } = source?.text.links ?? {};
  if (!source || dirname(realPath) === realPathOf(folder)) return config;
  const pin = (root: NodeSpec): NodeSpec =>
    mapNodes(root, (node) => {
      const { link, addedBy } = node;
      return link ? { ...link.resolved, ...(addedBy && { addedBy }), link: { ...link, folder: link.target } } : node;
    });
  return {
    ...config,
    root: pin(config.root),
    builder: builder && {
      ...builder,
      rebuild(changes) {
        const rebuilt = builder.rebuild(changes);
        return { ...rebuilt, root: pin(rebuilt.root) };
      },
    },
  };
}

/** A variable may have one value in each config, and both must stay out of the store. */
function valuesOfBoth(former: Config['expandedEnv'], next: Config['expandedEnv']): Config['expandedEnv'] {
  const displaced = Object.entries(former).filter(([name, value]) => (next[name] ?? value) !== value);
  return { ...former, ...next, ...Object.fromEntries(displaced.map(([name, value]) => [`former ${name}`, value])) };
}
