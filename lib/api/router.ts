import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { finished } from 'node:stream';
import { messageOf } from '../util/errors';
import { bodyOf, HttpError, type Route } from './http';
import { admit, type AuthPolicy } from './guards';

/** How long answers that are under way get to reach their clients when we leave. */
const FAREWELL = 1000;
/** Of answers that their clients have yet to take, besides the newest. */
const MOST_UNSENT = 64 * 1024 * 1024;

/** The one handler of requests, whichever address they come to. */
export class Router {
  private readonly underWay = new Map<ServerResponse, AbortController>();

  constructor(private readonly routes: readonly Route[]) {}

  /** `privateRoutes` are served at this door alone. */
  async handle(
    request: IncomingMessage,
    response: ServerResponse,
    door: AuthPolicy,
    privateRoutes: readonly Route[] = [],
  ): Promise<void> {
    try {
      // It has none while it waits behind another answer, and such a queue could be made to hold any amount.
      if (!response.socket) throw new HttpError(503, 'send one request at a time on a connection');
      response.setHeader('x-content-type-options', 'nosniff');
      const [path = ''] = (request.url ?? '').split('?');
      const here = routesAt(path, [...privateRoutes, ...this.routes]);
      admit(request.headers, here.some(({ open }) => open) ? {} : door);
      const route = routeFor(request.method, here);
      const signal = this.track(response);
      const body = await bodyOf(request);
      await route.answer({ request, response, body, rest: path.slice(route.path.length), signal });
      this.shed(response);
    } catch (error) {
      reject(request, response, error instanceof HttpError ? error : new HttpError(500, messageOf(error)));
    }
  }

  async drain(): Promise<void> {
    const answered = [...this.underWay.keys()].map((response) => once(response, 'close'));
    for (const controller of this.underWay.values()) controller.abort();
    await Promise.race([Promise.allSettled(answered), once(AbortSignal.timeout(FAREWELL), 'abort')]);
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
  private shed(newest: ServerResponse): void {
    let unsent = 0;
    for (const response of [...this.underWay.keys()].reverse()) {
      if (response === newest || !response.writableEnded) continue;
      unsent += response.writableLength;
      if (unsent > MOST_UNSENT) response.destroy();
    }
  }
}

/** The longest path wins. */
function routesAt(path: string, routes: readonly Route[]): Route[] {
  const found = routes.filter((route) => takes(route, path));
  const longest = Math.max(...found.map((route) => route.path.length));
  return found.filter((route) => route.path.length === longest);
}

function takes(route: Route, path: string): boolean {
  if (route.path !== '/' && route.path.endsWith('/')) return path.startsWith(route.path);
  // supervisord answers at `/RPC2/` too. What needs no password has only the one spelling.
  return path === route.path || (!route.open && path === `${route.path}/`);
}

function routeFor(method: string | undefined, here: readonly Route[]): Route {
  // Uptime monitors ask with HEAD, for which Node leaves the body out.
  const route = here.find((candidate) => candidate.method === method || (candidate.open && method === 'HEAD'));
  if (route) return route;
  if (here.length === 0) throw new HttpError(404, 'no such route');
  const allow = here.map((candidate) => (candidate.open ? 'GET, HEAD' : candidate.method)).join(', ');
  throw new HttpError(405, `this route takes ${allow}`, { allow });
}

function reject(
  request: IncomingMessage,
  response: ServerResponse,
  { status, message, headers, code }: HttpError,
): void {
  if (response.headersSent) return void response.destroy();
  const body = Buffer.from(`${JSON.stringify({ error: message, code })}\n`);
  const framing = { 'content-type': 'application/json', 'content-length': body.length, connection: 'close' };
  response.writeHead(status, { ...headers, ...framing }).write(body);
  // To hang up on a client that is still sending would lose it the answer.
  finished(request.resume(), () => response.end());
}
