import { accountOf } from '../host/birth/account';
import { attempt } from '../host/failure';
import { ask } from '../host/tools';
import type { Ownership } from '../model/spec';

/** By the system's tool, which knows the users and groups of a directory service too. */
export function changeOwner(file: string, { user, group }: Ownership): void {
  const owner = group === undefined ? user : `${user}:${group}`;
  const { ok, stderr } = ask('chown', ['--', owner, file]);
  if (!ok) throw new Error(`cannot give it to ${owner} (${stderr.replaceAll(file, 'the socket')})`);
}

/** Nothing when there is no such user, or we cannot become it. */
export function uidOf(user: string): number | undefined {
  return attempt(() => accountOf(user).uid);
}
