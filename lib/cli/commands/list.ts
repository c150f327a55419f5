import { asAccount, isRoot } from '../../host/privileges';
import { ownerAccountOf } from '../../host/users';
import { type KnownTree, knownTrees } from '../../store/known-trees';
import { attempt } from '../../util/attempt';
import { UsageError } from '../../util/errors';
import type { Flags } from '../args/options';
import { print, printJson } from '../render/terminal';
import { globalConfig } from '../target/global-tree';
import { everyOtherUser } from '../target/other-users';

type ListedTree = KnownTree & { readonly user: string };

export async function list(flags: Flags): Promise<number> {
  const unused = (['conf', 'store', 'pidfile'] as const).find((key) => key in flags);
  if (unused) throw new UsageError(`"list" shows every tree; leave out --${unused}, or use "status" for one`);
  const own = globalConfig();
  const trees = allTrees().filter(({ config }) => !flags.global || config === own);
  if (flags.json) await printJson(trees);
  else print(trees.length > 0 ? tableOf(trees, own) : ['there are no trees']);
  return 0;
}

function allTrees(): ListedTree[] {
  const self = { uid: process.geteuid?.() ?? 0, gid: process.getegid?.() ?? 0 };
  const found = [
    { ids: self, trees: knownTrees() },
    // Each user's files are read with that user's rights.
    ...(isRoot() ? everyOtherUser() : []).map((ids) => ({ ids, trees: attempt(() => asAccount(ids, knownTrees)) })),
  ];
  return found.flatMap(({ ids, trees = [] }) => {
    const user = trees.length > 0 ? ownerAccountOf(ids).name : '';
    return trees
      .map(({ config, store, daemon }) => ({ config, store, user, daemon }))
      .sort((a, b) => (a.config ?? a.store).localeCompare(b.config ?? b.store));
  });
}

function tableOf(trees: readonly ListedTree[], own: string | undefined): string[] {
  const rows = [
    ['USER', 'DAEMON', 'CONFIG', 'STORE'],
    ...trees.map(({ user, daemon, config, store }) => [
      user,
      daemon ? `pid ${daemon.pid}` : 'none',
      config === own ? '-g' : (config ?? 'none'),
      store,
    ]),
  ];
  const widths = [0, 1, 2].map((column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  return rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '));
}
