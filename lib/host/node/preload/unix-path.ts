// libuv removes the file that it bound when the socket is closed, but other workers may still listen on it. So a draft
// is bound and then linked to the path, and a file that nobody listens on is replaced.
import { once } from 'node:events';
import { chmodSync, linkSync, lstatSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { constants } from 'node:os';
import { dirname, join } from 'node:path';
import { attempt } from '../../../util/attempt';
import { codeOf } from '../../../util/errors';
import type { Handle, Internals, Query } from './internals';

type FileQuery = Query & { readonly address: string };

interface Draft {
  readonly handle: Handle;
  readonly file: string;
}

export function isFileQuery(query: Query): query is FileQuery {
  return query.addressType === -1 && query.address?.startsWith('\0') === false;
}

export function inodeAt(file: string): string | undefined {
  const stats = attempt(() => lstatSync(file, { bigint: true }));
  return stats && `${stats.dev}:${stats.ino}`;
}

export async function isStale(file: string): Promise<boolean> {
  if (!attempt(() => lstatSync(file).isSocket())) return false;
  const client = connect(file);
  const failure = await once(client, 'connect').then(() => undefined, codeOf);
  client.destroy();
  return failure === 'ECONNREFUSED';
}

export function bindDraft(internals: Internals, query: FileQuery): Draft | number {
  const file = join(dirname(query.address), `.${process.pid.toString(36)}`);
  const handle = internals.bind({ ...query, address: file });
  return typeof handle === 'number' ? handle : { handle, file };
}

/** `stale` is the inode of the file that may be replaced. Another worker may have replaced it already. */
export function publish({ handle, file }: Draft, query: FileQuery, stale: string | undefined): Handle | number {
  const { address, readableAll, writableAll } = query;
  try {
    chmodSync(file, lstatSync(file).mode | (readableAll ? 0o444 : 0) | (writableAll ? 0o222 : 0));
    if (stale !== undefined && inodeAt(address) === stale) rmSync(address, { force: true });
    linkSync(file, address);
    rmSync(file);
    return handle;
  } catch (error) {
    handle.close();
    const { EADDRINUSE, EIO } = constants.errno;
    return codeOf(error) === 'EEXIST' ? -EADDRINUSE : ((error as NodeJS.ErrnoException).errno ?? -EIO);
  }
}
