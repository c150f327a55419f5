import { rmSync } from 'node:fs';
import { attempt } from '../../util/attempt';
import { bootId } from '../processes/identity';
import type { RunDirectory } from '../runs/run-directory';
import { SOCKET_STATE_FILE } from './state-file-name';
import type { SocketIdentity } from './shared-socket';

const VERSION = 1;

/** A socket that is open somewhere, and the services that were last launched with it. */
export interface SocketRecord extends SocketIdentity {
  readonly users: readonly string[];
}

export function writeSocketRecords(directory: RunDirectory, loans: readonly SocketRecord[]): void {
  if (loans.length > 0) directory.write(SOCKET_STATE_FILE, { version: VERSION, boot: bootId(), loans });
  else attempt(() => rmSync(directory.file(SOCKET_STATE_FILE)));
}

/** Empty too when it is damaged, or of an earlier boot. */
export function readSocketRecords(directory: RunDirectory): SocketRecord[] {
  const { version, boot, loans } = Object(directory.read(SOCKET_STATE_FILE)) as Record<string, unknown>;
  return version === VERSION && boot === bootId() && Array.isArray(loans) ? loans.filter(isLoan) : [];
}

function isLoan(value: unknown): value is SocketRecord {
  const { spec, inode, users } = Object(value) as Partial<SocketRecord>;
  const place = spec?.listen?.kind === 'tcp' ? spec.listen.host : spec?.listen?.file;
  return typeof place === 'string' && typeof inode === 'string' && Array.isArray(users);
}
