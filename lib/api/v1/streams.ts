import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { HttpError, type RequestContext } from '../http';

const HEARTBEAT_MS = 15_000;
/** A client that reads nothing for this long is disconnected. */
const STALL_TIMEOUT_MS = 30_000;
const MAX_STREAMS = 64;
/** Each followed file holds a descriptor, and the children need those more. */
export const MAX_OPEN_LOGS = 256;

// `x-accel-buffering` keeps nginx from holding events back.
const HEADERS = { 'content-type': 'text/event-stream; charset=utf-8', 'x-accel-buffering': 'no' };

/** Sends server-sent events, to a bounded number of clients. */
export class Streams {
  private streams = 0;
  private files = 0;

  /** Pulls from `feed` only as fast as the client reads. Each text is one line. The feed keeps `files` files open. */
  async send({ response, signal }: RequestContext, feed: AsyncIterable<string>, files = 0): Promise<void> {
    if (this.streams >= MAX_STREAMS || this.files + files > MAX_OPEN_LOGS)
      throw new HttpError(503, 'too many streams are open; close one, or try again later', { 'retry-after': '5' });
    this.streams++;
    this.files += files;
    const heartbeat = setInterval(() => response.writableNeedDrain || response.write(':\n\n'), HEARTBEAT_MS);
    try {
      response.writeHead(200, HEADERS).write(':\n\n');
      for await (const text of feed) {
        if (!response.write(`data: ${text}\n\n`)) await drained(response, signal);
      }
      // After the last write, only a timeout can notice a client that never reads the rest.
      response.setTimeout(STALL_TIMEOUT_MS).end();
    } finally {
      clearInterval(heartbeat);
      this.streams--;
      this.files -= files;
    }
  }
}

/** Throws when the client has gone. */
async function drained(response: RequestContext['response'], signal: AbortSignal): Promise<void> {
  const stalled = setTimeout(() => response.destroy(), STALL_TIMEOUT_MS);
  await once(response, 'drain', { signal }).finally(() => clearTimeout(stalled));
  // A fast client of a busy log would otherwise starve the event loop.
  await nextTurn();
}
