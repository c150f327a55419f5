import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { UsageCode } from '../util/errors';

const MAX_REQUEST_BYTES = 1024 * 1024;

export const READ_ONLY = 'this address is read-only; use one that has no read_only, or the command line';

/** A request that has passed the guards. */
export interface RequestContext {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** Empty for a GET. */
  readonly body: Buffer;
  /** What follows the route's own path, still percent-encoded. */
  readonly rest: string;
  /** Aborts when the client disconnects or the daemon exits. An endless answer must end then. */
  readonly signal: AbortSignal;
  /** Whether the request came to a read-only address. */
  readonly isReadOnly: boolean;
}

export interface HttpRoute {
  readonly method: 'GET' | 'POST';
  /** A path that ends in `/` matches every path below it, except for `/` itself. */
  readonly path: string;
  /** It needs no password and takes any Host, so its answer must reveal nothing. */
  readonly open?: true;
  /** It changes nothing when it is asked at a read-only address. Any other route is refused there, even a GET. */
  readonly servesReadOnly?: true;
  answer(context: RequestContext): Promise<void> | void;
}

/** Thrown by a guard or a route, and sent as the answer. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: OutgoingHttpHeaders = {},
    readonly code?: UsageCode | 'read_only' | 'no_etcd',
  ) {
    super(message);
  }
}

/** Limits the size of every body, but keeps only a POST's, since anyone may send a body to the open routes. */
export async function bodyOf(request: IncomingMessage): Promise<Buffer> {
  const checkSize = (size: number): void => {
    if (size > MAX_REQUEST_BYTES) throw new HttpError(413, 'a request may be 1 MiB at most');
  };
  checkSize(Number(request.headers['content-length'] ?? 0));
  // A list of chunks would cost many times their size if they came a byte at a time, so one buffer grows.
  let body = Buffer.alloc(0);
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    const start = size;
    size += chunk.length;
    checkSize(size);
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
