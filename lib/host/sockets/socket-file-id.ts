import { lstatSync, unlinkSync } from 'node:fs';
import { attempt } from '../../util/attempt';

/** Tells our socket's file from a later one of the same name. */
export interface SocketFileId {
  readonly inode: string;
  readonly modified: string;
}

export function socketFileId(file: string): SocketFileId | undefined {
  const found = attempt(() => lstatSync(file, { bigint: true }));
  return found?.isSocket() ? { inode: String(found.ino), modified: String(found.mtimeNs) } : undefined;
}

/** An open socket keeps its inode number from being reused. For a closed one the mtime must match too. */
export function removeIfOurs(file: string, ours: SocketFileId, isOpen: boolean): void {
  const found = socketFileId(file);
  if (found?.inode === ours.inode && (isOpen || found.modified === ours.modified)) attempt(() => unlinkSync(file));
}
