import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { dirname } from 'node:path';
import { addressFor, cannotListen, insistOnVacancy } from '../host/sockets/listening';
import { describeEndpoint, type Endpoint, isLoopback } from '../model/endpoint';
import { messageOf } from '../util/errors';
import type { Log } from '../model/log';
import type { HttpSpec } from '../model/config';
import type { Route } from './http';
import type { AuthPolicy } from './guards';
import type { Router } from './router';
import { addressOf } from './socket-address';
import { listenAtFile } from './unix-socket';

/** The time is for a request to arrive. Its answer may take any. */
const PATIENCE = { headersTimeout: 20_000, requestTimeout: 60_000, connectionsCheckingInterval: 10_000 };
/** Clients must not use up the descriptors that children need. */
const MOST_CONNECTIONS = 256;
const KEEP_ALIVE_PROBE = 60_000;

export interface ListenerOptions extends HttpSpec {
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
  { listen, credentials, commands }: ListenerOptions,
  site: Router,
  log: Log,
): Promise<HttpListener> {
  const name = describeEndpoint(listen);
  // TCP's own probes find the clients that have vanished.
  const probing = { keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_PROBE };
  const server = createServer({ ...PATIENCE, ...probing, requireHostHeader: false });
  server.maxConnections = MOST_CONNECTIONS;
  const stopListening = await bind(server, listen).catch((error: unknown) => {
    throw cannotListen(listen, error);
  });
  const isLocalPort =
    listen.kind === 'tcp' && (commands !== undefined || isLoopback((server.address() as AddressInfo).address));
  if (isLocalPort && commands) server.on('connection', dropUnlessLoopback);
  const door: AuthPolicy = { credentials, loopbackHost: isLocalPort ? listen.host : undefined };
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
    const host = (await addressFor(endpoint.host)) || undefined;
    await once(server.listen({ host, port: endpoint.port, exclusive: true }), 'listening');
    return () => server.close();
  }
  const { file, mode = 0o700, owner } = endpoint;
  mkdirSync(dirname(file), { recursive: true });
  const address = addressOf(file, file);
  await insistOnVacancy(address.path).finally(() => address.release());
  return listenAtFile(server, file, { mode, owner });
}
