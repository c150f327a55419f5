import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { dirname } from 'node:path';
import { addressFor, assertSocketUnused, cannotListen } from '../host/sockets/listening';
import type { HttpSpec, TlsSpec } from '../model/config';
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
/** TCP keep-alive detects the clients that have vanished. */
const KEEP_ALIVE = { keepAlive: true, keepAliveInitialDelay: 60_000 };
const SERVER_OPTIONS = { ...REQUEST_TIMEOUTS, ...KEEP_ALIVE, requireHostHeader: false };

export interface ListenerOptions extends HttpSpec {
  /** The extra routes of a console, which accepts connections only from this machine. */
  readonly commands?: readonly HttpRoute[];
}

export interface HttpListener {
  /** Takes no more connections, and lets answers that are under way finish. */
  stopListening(): void;
  hangUp(): void;
  /** Throws if the files will not do, and then goes on with the certificate that it had. */
  rereadCertificate(tls: TlsSpec): void;
}

/** Serves the router at one address. The message of an error that it throws is ready to be shown. */
export async function openListener(
  { listen, credentials, tls, isReadOnly, commands }: ListenerOptions,
  router: Router,
  log: Log,
): Promise<HttpListener> {
  const name = tls ? describeEndpoint(listen).replace(/^tcp:/, 'https:') : describeEndpoint(listen);
  const secure = tls && new (await import('./tls-server')).TlsServer(tls, SERVER_OPTIONS, name, log);
  const server: Server = secure?.server ?? createServer(SERVER_OPTIONS);
  server.maxConnections = MAX_CONNECTIONS;
  const connections = trackConnections(server);
  const stopListening = await bind(server, listen).catch((error: unknown) => {
    throw cannotListen(listen, error);
  });
  const isLocalPort =
    listen.kind === 'tcp' && (commands !== undefined || isLoopback((server.address() as AddressInfo).address));
  if (isLocalPort && commands)
    server.on('connection', (socket) => isLoopback(socket.remoteAddress ?? '') || socket.destroy());
  const policy: AuthPolicy = {
    credentials,
    loopbackHost: isLocalPort ? listen.host : undefined,
    hasTls: tls !== undefined,
    isReadOnly,
  };
  server.on('request', (request, response) => void router.handle(request, response, policy, commands));
  server.on('error', (error) => log('warning', `${name} failed: ${messageOf(error)}`));
  if (listen.kind === 'tcp' && !isLocalPort && !credentials) {
    const open = `${name} has no password: anyone who can reach it can`;
    if (isReadOnly) log('warning', `${open} read the services' logs`);
    else log('critical', `${open} stop services and read their logs`);
  }
  log('info', `listening on ${name}${isReadOnly ? ', read-only' : ''}`);
  return {
    stopListening,
    hangUp: () => connections.forEach((socket) => socket.destroy()),
    rereadCertificate: (files) => secure?.rereadCertificate(files),
  };
}

/** `closeAllConnections` misses a client that is still in its TLS handshake, which would then get in by the old rules. */
function trackConnections(server: Server): ReadonlySet<Socket> {
  const connections = new Set<Socket>();
  server.on('connection', (socket) => connections.add(socket.once('close', () => connections.delete(socket))));
  return connections;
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
