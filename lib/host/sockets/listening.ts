import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { lstatSync } from 'node:fs';
import { connect } from 'node:net';
import { ADDRESS_IN_USE, describeEndpoint, type Endpoint, NOT_A_SOCKET } from '../../model/endpoint';
import { codeOf } from '../../util/errors';
import { errorWithContext } from '../../util/system-errors';

// What comes before any listening, be it ours or a service's.

/** A name with addresses of both kinds, as `localhost` has, gets its IPv4 one, which is where most clients look. */
export async function addressFor(host: string): Promise<string> {
  const addresses = host === '' ? [] : await lookup(host, { all: true });
  return (addresses.find(({ family }) => family === 4) ?? addresses[0])?.address ?? host;
}

/** Only a socket that nobody listens on may be replaced. */
export async function insistOnVacancy(file: string): Promise<void> {
  const found = lstatSync(file, { throwIfNoEntry: false });
  if (found && !found.isSocket()) throw new Error(NOT_A_SOCKET);
  if (found && (await isAnswered(file))) throw new Error(ADDRESS_IN_USE);
}

export function cannotListen(endpoint: Endpoint, error: unknown): Error {
  const reason = codeOf(error) === 'EADDRINUSE' ? new Error(ADDRESS_IN_USE) : error;
  return errorWithContext(`cannot listen on ${describeEndpoint(endpoint)}`, reason);
}

async function isAnswered(file: string): Promise<boolean> {
  const caller = connect(file);
  try {
    return await once(caller, 'connect').then(() => true);
  } catch (error) {
    // A full queue says "try again".
    if (codeOf(error) === 'EAGAIN') return true;
    if (codeOf(error) === 'ECONNREFUSED' || codeOf(error) === 'ENOENT') return false;
    throw error;
  } finally {
    caller.destroy();
  }
}
