import { rmSync } from 'node:fs';
import type { ProcessId } from '../../model/host';
import { attempt } from '../../util/attempt';
import type { RunDirectory } from '../runs/run-directory';
import type { SocketIdentity } from './shared-socket';
import { SOCKET_STATE_FILE } from './state-file-name';

/** A socket that is open somewhere, and the services that were last launched with it. */
export interface SocketRecord extends SocketIdentity {
  readonly users: readonly string[];
}

/** A service whose replacement has another socket than its former run. One of the two may have none. */
export interface SocketMove {
  readonly path: string;
  readonly former: ProcessId;
  /** The replacement's address. */
  readonly to?: string;
}

interface SocketState {
  readonly records: readonly SocketRecord[];
  readonly moves: readonly SocketMove[];
}

export function writeSocketState(directory: RunDirectory, { records, moves }: SocketState): void {
  if (records.length > 0) directory.write(SOCKET_STATE_FILE, { loans: records, moves });
  else attempt(() => rmSync(directory.file(SOCKET_STATE_FILE)));
}

export function readSocketState(directory: RunDirectory): SocketState {
  const { loans, moves } = directory.read(SOCKET_STATE_FILE);
  return {
    records: Array.isArray(loans) ? loans.filter(isSocketRecord) : [],
    moves: Array.isArray(moves) ? moves.filter(isSocketMove) : [],
  };
}

function isSocketMove(value: unknown): value is SocketMove {
  const { path, former } = Object(value) as Partial<SocketMove>;
  return typeof path === 'string' && typeof former?.pid === 'number';
}

function isSocketRecord(value: unknown): value is SocketRecord {
  const { spec, inode, users } = Object(value) as Partial<SocketRecord>;
  const address = spec?.listen?.kind === 'tcp' ? spec.listen.host : spec?.listen?.file;
  return typeof address === 'string' && typeof inode === 'string' && Array.isArray(users);
}
