import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname } from 'node:path';
import { addressFor, assertSocketUnused, cannotListen } from '../host/sockets/listening';
import type { HttpSpec } from '../model/config';
import { describeEndpoint, type Endpoint, isLoopback } from '../model/endpoint';
import type { Log } from '../model/log';
import { messageOf } from '../util/errors';
import type { AuthPolicy } from './guards';
import type { HttpRoute } from './http';
import type { Router } from './router';
import { addressOf } from './socket-address';
import { listenAtFile } from './unix-socket';

/** These limit only the arrival of a request. Its answer may take any time. */
const REQUEST_TIMEOUTS = { headersTimeout: 20_000, requestTimeout: 60_000, connectionsCheckingInterval: 10_000 };
/** Clients must not use up the descriptors that children need. */
const MAX_CONNECTIONS = 256;
const KEEP_ALIVE_DELAY_MS = 60_000;

export interface ListenerOptions extends HttpSpec {
  /** The extra routes of a console, which accepts connections only from this machine. */
  readonly commands?: readonly HttpRoute[];
}

export interface HttpListener {
  /** Takes no more connections, and lets answers that are under way finish. */
  stopListening(): void;
  hangUp(): void;
}

/** Serves the router at one address. The message of an error that it throws is ready to be shown. */
export async function openListener(
  { listen, credentials, commands }: ListenerOptions,
  router: Router,
  log: Log,
): Promise<HttpListener> {
  const name = describeEndpoint(listen);
  // TCP keep-alive detects the clients that have vanished.
  const keepAlive = { keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_DELAY_MS };
  const server = createServer({ ...REQUEST_TIMEOUTS, ...keepAlive, requireHostHeader: false });
  server.maxConnections = MAX_CONNECTIONS;
  const stopListening = await bind(server, listen).catch((error: unknown) => {
    throw cannotListen(listen, error);
  });
  const isLocalPort =
    listen.kind === 'tcp' && (commands !== undefined || isLoopback((server.address() as AddressInfo).address));
  if (isLocalPort && commands)
    server.on('connection', (socket) => isLoopback(socket.remoteAddress ?? '') || socket.destroy());
  const policy: AuthPolicy = { credentials, loopbackHost: isLocalPort ? listen.host : undefined };
  server.on('request', (request, response) => void router.handle(request, response, policy, commands));
  server.on('error', (error) => log('warning', `${name} failed: ${messageOf(error)}`));
  if (listen.kind === 'tcp' && !isLocalPort && !credentials)
    log('critical', `${name} has no password: anyone who can reach it can stop services and read their logs`);
  log('info', `listening on ${name}`);
  return { stopListening, hangUp: () => server.closeAllConnections() };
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
  await assertSocketUnused(address.path).finally(() => address.release());
  return listenAtFile(server, file, { mode, owner });
}
