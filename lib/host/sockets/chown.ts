import type { Ownership } from '../../model/endpoint';
import { execSync } from '../exec-sync';

/** Uses chown(1), which also knows the users and groups of a directory service. `-h` follows no link. */
export function changeOwner(file: string, { user, group }: Ownership): void {
  const owner = group === undefined ? user : `${user}:${group}`;
  const { ok, stderr } = execSync('chown', ['-h', '--', owner, file]);
  if (!ok) throw new Error(`cannot give it to ${owner} (${stderr.replaceAll(file, 'the socket')})`);
}
