import { once } from 'node:events';
import { type ClientRequest, type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http';
import { connect, isIP, type Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { connect as connectTls, type SecureContext } from 'node:tls';
import { contextTrusting } from '../../host/authorities';
import { messagesOf } from './channel';
import { hostOf, portOf } from './proxy-choice';

export interface Route {
  readonly proxy?: URL;
  readonly caFile?: string;
  /** Closes every socket of the request. */
  readonly signal: AbortSignal;
}

/** Begins a POST. Through a proxy, HTTPS goes in a CONNECT tunnel, and HTTP as a request for the whole URL. */
export async function post(url: URL, ownHeaders: OutgoingHttpHeaders, route: Route): Promise<ClientRequest> {
  const { proxy, caFile, signal } = route;
  const usesTls = [url, proxy].some((each) => each?.protocol === 'https:');
  const secureContext = usesTls && caFile !== undefined ? contextTrusting(caFile) : undefined;
  const open = (to: URL): Promise<Socket> => openSocket(to, secureContext, signal);
  const headers = { ...ownHeaders, host: url.host, ...loginHeader('authorization', url) };
  const path = url.pathname + url.search;
  const over = (socket: Socket, target: string, more: OutgoingHttpHeaders = {}): ClientRequest =>
    request({ method: 'POST', path: target, headers: { ...headers, ...more }, signal, createConnection: () => socket });

  if (!proxy) return over(await open(url), path);
  const proxyLogin = loginHeader('proxy-authorization', proxy);
  const toProxy = await naming(proxy, open(proxy));
  if (url.protocol === 'http:') return over(toProxy, url.origin + path, proxyLogin);
  const tunnel = await naming(proxy, openTunnel(toProxy, url, proxyLogin, signal));
  return over(await secured(tunnel, url, secureContext, signal), path);
}

async function openSocket(to: URL, secureContext: SecureContext | undefined, signal: AbortSignal): Promise<Socket> {
  const socket = closedBy(signal, connect({ host: hostOf(to), port: portOf(to) }));
  await once(socket, 'connect', { signal });
  return to.protocol === 'https:' ? secured(socket, to, secureContext, signal) : socket;
}

async function secured(
  socket: Socket,
  to: URL,
  secureContext: SecureContext | undefined,
  signal: AbortSignal,
): Promise<Socket> {
  const host = hostOf(to);
  // An address may not be sent as the server's name (RFC 6066). The certificate is then checked against `host`.
  const secure = closedBy(signal, connectTls({ socket, host, servername: isIP(host) ? '' : host, secureContext }));
  await once(secure, 'secureConnect', { signal });
  return secure;
}

async function openTunnel(toProxy: Socket, to: URL, login: OutgoingHttpHeaders, signal: AbortSignal): Promise<Socket> {
  const host = `${to.hostname}:${portOf(to)}`;
  const headers = { host, connection: 'keep-alive', ...login };
  const asked = request({ method: 'CONNECT', path: host, headers, signal, createConnection: () => toProxy });
  asked.on('error', () => undefined).end();
  const [{ statusCode = 0, statusMessage }, socket] = (await once(asked, 'connect')) as [IncomingMessage, Socket];
  if (statusCode >= 200 && statusCode < 300) return socket;
  throw new Error(`it answered ${statusCode} ${statusMessage} for ${host}`);
}

/** Whoever waits for the socket gets its errors. One that comes between two waits must not end the process. */
function closedBy(signal: AbortSignal, socket: Socket): Socket {
  if (signal.aborted) socket.destroy();
  else signal.addEventListener('abort', () => socket.destroy(), { once: true });
  return socket.on('error', () => undefined);
}

function naming<Result>(proxy: URL, step: Promise<Result>): Promise<Result> {
  return step.catch((error: unknown) => {
    throw new Error(`cannot use the proxy ${proxy.host}: ${messagesOf(error)}`, { cause: error });
  });
}

function loginHeader(name: string, { username, password }: URL): OutgoingHttpHeaders {
  const login = `${unescape(username)}:${unescape(password)}`;
  return username || password ? { [name]: `Basic ${Buffer.from(login).toString('base64')}` } : {};
}
