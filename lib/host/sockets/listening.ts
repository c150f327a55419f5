// The checks that come before listening on a socket, whether for our API or for a service.
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { lstatSync } from 'node:fs';
import { connect } from 'node:net';
import { ADDRESS_IN_USE, describeEndpoint, type Endpoint, NOT_A_SOCKET } from '../../model/endpoint';
import { codeOf } from '../../util/errors';
import { errorWithContext } from '../../util/system-errors';

/** A name with both kinds of address, such as `localhost`, gets its IPv4 one, which most clients use. */
export async function addressFor(host: string): Promise<string> {
  const addresses = host === '' ? [] : await lookup(host, { all: true });
  return (addresses.find(({ family }) => family === 4) ?? addresses[0])?.address ?? host;
}

/** Throws unless the file is absent, or is a socket that nobody listens on and so may be replaced. */
export async function assertSocketUnused(file: string): Promise<void> {
  const found = lstatSync(file, { throwIfNoEntry: false });
  if (found && !found.isSocket()) throw new Error(NOT_A_SOCKET);
  if (found && (await hasListener(file))) throw new Error(ADDRESS_IN_USE);
}

export function cannotListen(endpoint: Endpoint, error: unknown): Error {
  const reason = codeOf(error) === 'EADDRINUSE' ? new Error(ADDRESS_IN_USE) : error;
  return errorWithContext(`cannot listen on ${describeEndpoint(endpoint)}`, reason);
}

async function hasListener(file: string): Promise<boolean> {
  const client = connect(file);
  try {
    return await once(client, 'connect').then(() => true);
  } catch (error) {
    // A listener whose backlog is full answers EAGAIN (connect(2)).
    if (codeOf(error) === 'EAGAIN') return true;
    if (codeOf(error) === 'ECONNREFUSED' || codeOf(error) === 'ENOENT') return false;
    throw error;
  } finally {
    client.destroy();
  }
}
