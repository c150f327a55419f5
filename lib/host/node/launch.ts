// What a launch adds for a program with `ipc` or `node_cluster`.
import type { Program } from '../../model/spec';
import { digestOf } from '../../util/digest';
import { withErrorContext } from '../../util/system-errors';
import type { ResolvedSpawn } from '../spawn/resolve';
import { baseFolder, copyModule, createRunFiles, poolFolder, type RunPlace } from './folder';
import { type Settings, SETTINGS_VARIABLE } from './protocol';

/** The part of a run's record that leads to its files. */
export interface NodeRecord extends RunPlace {
  readonly isWorker: boolean;
  /** As the config had it. */
  readonly user?: string;
}

interface NodeLaunch {
  readonly record: NodeRecord;
  /** Makes the run's files, which must be removed even if the spawn fails. */
  prepare(resolved: ResolvedSpawn): ResolvedSpawn;
}

const CONTEXT = 'cannot make its files for ipc';

/** Both this and `prepare` throw a message fit for `status`. */
export function nodeLaunchOf(
  runDirectory: string,
  { path, program, nonce }: { path: string; program: Program; nonce: string },
  { account }: ResolvedSpawn,
): NodeLaunch | undefined {
  if (!program.ipc) return undefined;
  const owner = account?.uid === process.geteuid?.() ? undefined : account;
  const base = withErrorContext(CONTEXT, () => baseFolder(runDirectory, owner));
  const { pool, instance } = placeInPool(path);
  const place = { folder: poolFolder(base, JSON.stringify([runDirectory, pool, owner?.uid])), run: digestOf(nonce, 8) };
  const prepare = (resolved: ResolvedSpawn): ResolvedSpawn => {
    createRunFiles(base, place, owner);
    const option = `--require "${copyModule(base).replace(/["\\]/g, '\\$&')}"`;
    const settings: Settings = { ...place, option, workerId: program.nodeCluster && instance + 1 };
    // Ours comes first, so that the program's own preloads see a worker too.
    const NODE_OPTIONS = `${option} ${resolved.env.NODE_OPTIONS ?? ''}`;
    return { ...resolved, env: { ...resolved.env, NODE_OPTIONS, [SETTINGS_VARIABLE]: JSON.stringify(settings) } };
  };
  return {
    record: { ...place, isWorker: program.nodeCluster === true, user: program.user },
    prepare: (resolved) => withErrorContext(CONTEXT, () => prepare(resolved)),
  };
}

/** The instances of `web` are `web/web-0` and so on. A service with no instances is a pool of one. */
function placeInPool(path: string): { pool: string; instance: number } {
  const [, pool = path, , instance = 0] = /^((?:.*\/)?([^/]+))\/\2-(\d+)$/.exec(path) ?? [];
  return { pool, instance: Number(instance) };
}
