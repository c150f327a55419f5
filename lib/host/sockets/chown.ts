import type { Ownership } from '../../model/endpoint';
import { execSync } from '../exec-sync';

/** By the system's tool, which knows the users and groups of a directory service too. It follows no link. */
export function changeOwner(file: string, { user, group }: Ownership): void {
  const owner = group === undefined ? user : `${user}:${group}`;
  const { ok, stderr } = execSync('chown', ['-h', '--', owner, file]);
  if (!ok) throw new Error(`cannot give it to ${owner} (${stderr.replaceAll(file, 'the socket')})`);
}
