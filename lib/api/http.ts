import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { UsageCode } from '../util/errors';

const LARGEST_REQUEST = 1024 * 1024;

/** A request that has passed the guards. */
export interface RequestContext {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** Empty for a GET. */
  readonly body: Buffer;
  /** What follows the route's own path, still percent-encoded. */
  readonly rest: string;
  /** Aborts when the client has gone, or we are leaving. An answer that never ends by itself must end then. */
  readonly signal: AbortSignal;
}

export interface Route {
  readonly method: 'GET' | 'POST';
  /** One that ends in `/` takes every path below it, except for `/` itself. */
  readonly path: string;
  /** It needs no password and takes any Host, so its answer must reveal nothing. */
  readonly open?: true;
  answer(exchange: RequestContext): Promise<void>;
}

/** Thrown by a guard or a route, and sent as the answer. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: OutgoingHttpHeaders = {},
    readonly code?: UsageCode,
  ) {
    super(message);
  }
}

/** Every request is held to the limit, but only a POST's body is kept, since anyone may send the probes one. */
export async function bodyOf(request: IncomingMessage): Promise<Buffer> {
  const insistOnSize = (size: number): void => {
    if (size > LARGEST_REQUEST) throw new HttpError(413, 'a request may be 1 MiB at most');
  };
  insistOnSize(Number(request.headers['content-length'] ?? 0));
  // One buffer, since a list of chunks would cost many times their size if they came a byte at a time.
  let body = Buffer.alloc(0);
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    const start = size;
    size += chunk.length;
    insistOnSize(size);
    if (request.method !== 'POST') continue;
    if (size > body.length) body = Buffer.concat([body], start + size);
    chunk.copy(body, start);
  }
  return body.subarray(0, size);
}

export function send(response: ServerResponse, status: number, type: string, text: string): void {
  const body = Buffer.from(text);
  response.writeHead(status, { 'content-type': type, 'content-length': body.length }).end(body);
}
