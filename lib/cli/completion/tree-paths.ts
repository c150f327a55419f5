import { setTimeout as delay } from 'node:timers/promises';
import { Command } from 'commander';
import { askDaemon } from '../../api/client';
import { shownNodesOf } from '../../query/pipeline-status';
import { COMMON_OPTIONS, type Flags } from '../args/options';
import { parseWith } from '../args/parse';
import { Target } from '../target';
import { globalConfig } from '../target/global-tree';

/** The shell takes no keys while it waits for us, so after this long the config has to do. */
const DAEMON_TIMEOUT_MS = 2000;

/** The names for nodes that begin with `typed`, in the tree that the `common` options lead to. */
export async function pathsFor(typed: string, common: readonly string[]): Promise<string[]> {
  const { flags } = parseWith<Flags>(new Command(), COMMON_OPTIONS, common);
  const own = flags.global && globalConfig();
  if (flags.global && !own) return [];
  // A Tab in a stranger's folder must not run their code. A config in code has its paths in the daemon or the store.
  const target = await Target.find({ ...flags, ...(own && { conf: [own] }), quiet: true, runsNoCode: true });
  const reply = await Promise.race([
    askDaemon(target.locator.find().socket, { command: 'status' }),
    delay(DAEMON_TIMEOUT_MS, undefined, { ref: false }),
  ]);
  const nodes = reply?.nodes ?? shownNodesOf((await target.configOrFormer()).root);
  return namesBeginning(
    typed,
    nodes.map(({ path }) => path),
  );
}

/** For each path, its shortest ending that begins with `typed` and names no other node. With nothing typed, the path. */
export function namesBeginning(typed: string, paths: readonly string[]): string[] {
  if (typed === '') return [...paths];
  const uses = new Map<string, number>();
  for (const ending of paths.flatMap(endingsOf)) uses.set(ending, (uses.get(ending) ?? 0) + 1);
  return paths.flatMap(
    (path) =>
      endingsOf(path).find((ending) => ending.startsWith(typed) && (ending === path || uses.get(ending) === 1)) ?? [],
  );
}

/** Shortest first. */
function endingsOf(path: string): string[] {
  return path.split('/').map((_, index, names) => names.slice(-1 - index).join('/'));
}
