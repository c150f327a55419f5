import { rmSync } from 'node:fs';
import { attempt } from '../../util/attempt';
import type { RunDirectory } from '../runs/run-directory';
import type { SocketIdentity } from './shared-socket';
import { SOCKET_STATE_FILE } from './state-file-name';

/** A socket that is open somewhere, and the services that were last launched with it. */
export interface SocketRecord extends SocketIdentity {
  readonly users: readonly string[];
}

export function writeSocketRecords(directory: RunDirectory, records: readonly SocketRecord[]): void {
  if (records.length > 0) directory.write(SOCKET_STATE_FILE, { loans: records });
  else attempt(() => rmSync(directory.file(SOCKET_STATE_FILE)));
}

export function readSocketRecords(directory: RunDirectory): SocketRecord[] {
  const records = directory.read(SOCKET_STATE_FILE).loans;
  return Array.isArray(records) ? records.filter(isSocketRecord) : [];
}

function isSocketRecord(value: unknown): value is SocketRecord {
  const { spec, inode, users } = Object(value) as Partial<SocketRecord>;
  const address = spec?.listen?.kind === 'tcp' ? spec.listen.host : spec?.listen?.file;
  return typeof address === 'string' && typeof inode === 'string' && Array.isArray(users);
}
