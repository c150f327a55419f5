import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type RequestContext, HttpError } from '../http';

const HEARTBEAT = 15_000;
/** A client that takes nothing for this long is hung up on. */
const PATIENCE = 30_000;
const MOST_STREAMS = 64;
/** Each holds a descriptor, and the children need those more. */
export const MOST_FILES = 256;

// The last keeps nginx from holding events back.
const HEADERS = { 'content-type': 'text/event-stream; charset=utf-8', 'x-accel-buffering': 'no' };

/** Sends server-sent events, to a bounded number of clients. */
export class Streams {
  private streams = 0;
  private files = 0;

  /** Asks `feed` for no more than the client takes. Each text is one line. The feed keeps `files` files open. */
  async send({ response, signal }: RequestContext, feed: AsyncIterable<string>, files = 0): Promise<void> {
    if (this.streams >= MOST_STREAMS || this.files + files > MOST_FILES)
      throw new HttpError(503, 'too many streams are open; close one, or try again later', { 'retry-after': '5' });
    this.streams++;
    this.files += files;
    const heartbeat = setInterval(() => response.writableNeedDrain || response.write(':\n\n'), HEARTBEAT);
    try {
      response.writeHead(200, HEADERS).write(':\n\n');
      for await (const text of feed) {
        if (!response.write(`data: ${text}\n\n`)) await drained({ response, signal });
      }
      // With no more to come, nothing else would notice a client that never takes the rest.
      response.setTimeout(PATIENCE).end();
    } finally {
      clearInterval(heartbeat);
      this.streams--;
      this.files -= files;
    }
  }
}

/** Throws when the client has gone. */
async function drained({ response, signal }: Pick<RequestContext, 'response' | 'signal'>): Promise<void> {
  const stalled = setTimeout(() => response.destroy(), PATIENCE);
  try {
    await once(response, 'drain', { signal });
  } finally {
    clearTimeout(stalled);
  }
  // A quick client of a busy log would otherwise keep the tree from its turn.
  await nextTurn();
}
