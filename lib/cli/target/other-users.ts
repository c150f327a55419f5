import { readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { asAccount } from '../../host/privileges';
import { processFolders } from '../../host/processes/procfs';
import { ownerAccountOf, uidOf } from '../../host/users';
import { fallbackDir } from '../../store/paths';
import { attempt } from '../../util/attempt';
import { pathsIn } from '../../util/files';
import { StoreOwner } from './store-owner';

interface Ids {
  readonly uid: number;
  readonly gid: number;
}

/**
 * For root: the tree in which another user runs this config. `find` is called as each user in turn. Anyone can claim to
 * run any config, so root takes part only in the tree of a user whom it has reason to trust, and otherwise refuses.
 */
export function treeOfAnotherUser(
  file: string,
  configuredUser: string | undefined,
  find: () => string | undefined,
): StoreOwner | undefined {
  const trusted = [idsOf(file)?.uid, Number(process.env.SUDO_UID), configuredUser && uidOf(configuredUser)];
  const found = asOtherUsers(file, find);
  const chosen = trusted.flatMap((uid) => found.filter(({ ids }) => ids.uid === uid))[0];
  if (chosen) return StoreOwner.ofUser(ownerAccountOf(chosen.ids), chosen.result);
  const [other] = found;
  if (!other) return undefined;
  const { name } = ownerAccountOf(other.ids);
  const byStore = idsOf(other.result)?.uid === other.ids.uid ? `, or add --store ${other.result}` : '';
  throw new Error(`the user ${name} runs this tree already; run this as that user${byStore}`);
}

/** What `find` gives as each user who may be running `file`. */
export function asOtherUsers(file: string, find: () => string | undefined): { ids: Ids; result: string }[] {
  return usersAround(idsOf(file)).flatMap((ids) => {
    // In a container, root may be unable to act as a user whose files it sees (user_namespaces(7)).
    const result = attempt(() => asAccount(ids, find));
    return result === undefined ? [] : { ids, result };
  });
}

/** For root: all who may have a tree. One that cron runs, or that is stopped, has no process to show its user by. */
export function everyOtherUser(): Ids[] {
  const accounts = (attempt(() => readFileSync('/etc/passwd', 'utf8')) ?? '').split('\n').map((line) => {
    const [, , uid, gid] = line.split(':');
    return { uid: Number(uid), gid: Number(gid) };
  });
  return distinctUsers([...usersAround(undefined), ...accounts]).sort((a, b) => a.uid - b.uid);
}

/** Those who have a process, or a folder of ours under /tmp. A directory service's users cannot be listed. */
function usersAround(fileOwner: Ids | undefined): Ids[] {
  const processes = processFolders();
  const folders = pathsIn(dirname(fallbackDir())).filter((path) => /\/simplevisor-ts-\d+$/.test(path));
  const { SUDO_UID: uid, SUDO_GID: gid = uid } = process.env;
  return distinctUsers([...[...processes, ...folders].map(idsOf), fileOwner, { uid: Number(uid), gid: Number(gid) }]);
}

function distinctUsers(all: readonly (Ids | undefined)[]): Ids[] {
  return [...new Map(all.flatMap((ids) => (ids && ids.uid > 0 ? [[ids.uid, ids]] : []))).values()];
}

function idsOf(path: string): Ids | undefined {
  return attempt(() => statSync(path));
}
