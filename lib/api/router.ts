import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { finished } from 'node:stream';
import { messageOf } from '../util/errors';
import { admit, admitToRoute, type AuthPolicy } from './guards';
import { bodyOf, HttpError, type HttpRoute } from './http';

/** How long answers that are under way get to reach their clients when the daemon exits. */
const DRAIN_TIMEOUT_MS = 1000;
/** The limit on finished answers that clients have not yet read, not counting the newest. */
const MAX_UNSENT_BYTES = 64 * 1024 * 1024;

export class Router {
  private readonly underWay = new Map<ServerResponse, AbortController>();

  constructor(private readonly routes: readonly HttpRoute[]) {}

  /** `privateRoutes` are served only at the address that this request came to. */
  async handle(
    request: IncomingMessage,
    response: ServerResponse,
    policy: AuthPolicy,
    privateRoutes: readonly HttpRoute[] = [],
  ): Promise<void> {
    try {
      // A pipelined request has no socket until the one before is answered, and Node would queue any number of them.
      if (!response.socket) throw new HttpError(503, 'send one request at a time on a connection');
      response.setHeader('x-content-type-options', 'nosniff');
      const [path = ''] = (request.url ?? '').split('?');
      const here = routesAt(path, [...privateRoutes, ...this.routes]);
      admit(request.headers, here.some(({ open }) => open) ? { hasTls: policy.hasTls } : policy);
      const route = routeFor(request.method, here);
      admitToRoute(route, policy);
      const signal = this.track(response);
      const body = await bodyOf(request);
      const { isReadOnly = false } = policy;
      await route.answer({ request, response, body, rest: path.slice(route.path.length), signal, isReadOnly });
      this.dropSlowClients(response);
    } catch (error) {
      sendError(response, error instanceof HttpError ? error : new HttpError(500, messageOf(error)));
    }
  }

  async drain(): Promise<void> {
    const answered = [...this.underWay.keys()].map((response) => once(response, 'close'));
    for (const controller of this.underWay.values()) controller.abort();
    await Promise.race([Promise.allSettled(answered), once(AbortSignal.timeout(DRAIN_TIMEOUT_MS), 'abort')]);
  }

  private track(response: ServerResponse): AbortSignal {
    const controller = new AbortController();
    this.underWay.set(response, controller);
    response.once('close', () => {
      this.underWay.delete(response);
      controller.abort();
    });
    return controller.signal;
  }

  /** Hangs up on the clients that have been slow for longest. */
  private dropSlowClients(newest: ServerResponse): void {
    let unsent = 0;
    for (const response of [...this.underWay.keys()].reverse()) {
      if (response === newest || !response.writableEnded) continue;
      unsent += response.writableLength;
      if (unsent > MAX_UNSENT_BYTES) response.destroy();
    }
  }
}

/** The longest path wins. */
function routesAt(path: string, routes: readonly HttpRoute[]): HttpRoute[] {
  const found = routes.filter((route) => matches(route, path));
  const longest = Math.max(...found.map((route) => route.path.length));
  return found.filter((route) => route.path.length === longest);
}

function matches(route: HttpRoute, path: string): boolean {
  if (route.path !== '/' && route.path.endsWith('/')) return path.startsWith(route.path);
  // supervisord answers at `/RPC2/` too. A route that needs no password has only one spelling.
  return path === route.path || (!route.open && path === `${route.path}/`);
}

function routeFor(method: string | undefined, here: readonly HttpRoute[]): HttpRoute {
  // Uptime monitors ask with HEAD, for which Node leaves the body out.
  const route = here.find((candidate) => candidate.method === method || (candidate.open && method === 'HEAD'));
  if (route) return route;
  if (here.length === 0) throw new HttpError(404, 'no such route');
  const allow = here.map((candidate) => (candidate.open ? 'GET, HEAD' : candidate.method)).join(', ');
  throw new HttpError(405, `this route takes ${allow}`, { allow });
}

function sendError(response: ServerResponse, { status, message, headers, code }: HttpError): void {
  if (response.headersSent) return void response.destroy();
  const body = Buffer.from(`${JSON.stringify({ error: message, code })}\n`);
  const framing = { 'content-type': 'application/json', 'content-length': body.length, connection: 'close' };
  response.writeHead(status, { ...headers, ...framing }).write(body);
  // A client that is still sending would lose the answer if we closed the connection now.
  finished(response.req.resume(), () => response.end());
}
