import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { lstatSync, mkdirSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import { type AddressInfo, connect, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { ADDRESS_IN_USE, describeEndpoint, isLoopback, NOT_A_SOCKET, type Endpoint } from '../model/endpoint';
import { codeOf, messageOf } from '../model/errors';
import type { Log } from '../model/log';
import type { HttpSpec } from '../model/config';
import type { Route } from './exchange';
import type { Door } from './guards';
import type { Site } from './site';
import { addressOf } from './socket-address';
import { listenAtFile } from './unix-socket';

/** The time is for a request to arrive. Its answer may take any. */
const PATIENCE = { headersTimeout: 20_000, requestTimeout: 60_000, connectionsCheckingInterval: 10_000 };
/** Clients must not use up the descriptors that children need. */
const MOST_CONNECTIONS = 256;
const KEEP_ALIVE_PROBE = 60_000;

export interface Entrance extends HttpSpec {
  /** Makes it a console, which has these routes besides the site's, and no peers beyond this machine's loopback. */
  readonly commands?: readonly Route[];
}

export interface HttpListener {
  /** Takes no more connections, and lets answers that are under way finish. */
  stopListening(): void;
  hangUp(): void;
}

/** Serves the site at one address. Throws a whole sentence. */
export async function openListener(
  { listen, credentials, commands }: Entrance,
  site: Site,
  log: Log,
): Promise<HttpListener> {
  const name = describeEndpoint(listen);
  // TCP's own probes find the clients that have vanished.
  const probing = { keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_PROBE };
  const server = createServer({ ...PATIENCE, ...probing, requireHostHeader: false });
  server.maxConnections = MOST_CONNECTIONS;
  const stopListening = await bind(server, listen).catch((error: unknown) => {
    throw new Error(`cannot listen on ${name}: ${explain(error)}`, { cause: error });
  });
  const isLocalPort =
    listen.kind === 'tcp' && (commands !== undefined || isLoopback((server.address() as AddressInfo).address));
  if (isLocalPort && commands) server.on('connection', dropUnlessLoopback);
  const door: Door = { credentials, loopbackHost: isLocalPort ? listen.host : undefined };
  server.on('request', (request, response) => void site.handle(request, response, door, commands));
  server.on('error', (error) => log('warning', `${name} failed: ${messageOf(error)}`));
  if (listen.kind === 'tcp' && !isLocalPort && !credentials)
    log('critical', `${name} has no password: anyone who can reach it can stop services and read their logs`);
  log('info', `listening on ${name}`);
  return { stopListening, hangUp: () => server.closeAllConnections() };
}

function dropUnlessLoopback(socket: Socket): void {
  if (!isLoopback(socket.remoteAddress ?? '')) socket.destroy();
}

async function bind(server: Server, endpoint: Endpoint): Promise<() => void> {
  if (endpoint.kind === 'tcp') {
    await once(
      server.listen({ host: await addressFor(endpoint.host), port: endpoint.port, exclusive: true }),
      'listening',
    );
    return () => server.close();
  }
  const { file, mode = 0o700, owner } = endpoint;
  mkdirSync(dirname(file), { recursive: true });
  await insistOnVacancy(file);
  return listenAtFile(server, file, { mode, owner });
}

/** A name with addresses of both kinds, as `localhost` has, gets its IPv4 one, which is where most clients look. */
async function addressFor(host: string): Promise<string | undefined> {
  if (host === '') return undefined;
  const addresses = await lookup(host, { all: true });
  return (addresses.find(({ family }) => family === 4) ?? addresses[0])?.address ?? host;
}

/** Only a socket that nobody listens on may be replaced. */
async function insistOnVacancy(file: string): Promise<void> {
  const found = lstatSync(file, { throwIfNoEntry: false });
  if (!found) return;
  if (!found.isSocket()) throw new Error(NOT_A_SOCKET);
  const address = addressOf(file, file);
  const probe = connect(address.path);
  try {
    await once(probe, 'connect');
  } catch (error) {
    if (codeOf(error) === 'ECONNREFUSED' || codeOf(error) === 'ENOENT') return;
    // A listener whose queue is full says "try again".
    if (codeOf(error) !== 'EAGAIN') throw error;
  } finally {
    probe.destroy();
    address.release();
  }
  throw new Error(ADDRESS_IN_USE);
}

function explain(error: unknown): string {
  const code = codeOf(error);
  if (code === 'EADDRINUSE') return ADDRESS_IN_USE;
  return [...getSystemErrorMap().values()].find(([name]) => name === code)?.[1] ?? messageOf(error);
}
