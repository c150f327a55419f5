import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { filter, fromEvent, takeUntil } from 'rxjs';
import type { TreeEvent } from '../../model/events';
import { isWithin } from '../../model/spec-tree';
import { readLogs } from '../../output';
import { eventJson } from '../../query/event-json';
import { lineJson, type ServiceLog, sourcesByPath } from '../../query/logs';
import { redactorFor } from '../../redact/redactor';
import type { Runtime } from '../../runtime/runtime';
import { lastEvents } from '../../store/journal';
import type { TimeRange } from '../../util/time-range';
import { HttpError, type RequestContext } from '../http';

/** Enough for a restart of the largest tree. The events are shared, so each client pays only for a list of them. */
const MAX_QUEUED_EVENTS = 100_000;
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

interface FeedOptions {
  /** How many past lines or events to begin with. */
  readonly lines: number;
  readonly signal: AbortSignal;
}

/** The events at and under `path`, as JSON. If a client falls too far behind, the feed ends rather than skip any. */
export async function* eventFeed(
  runtime: Runtime,
  path: string | undefined,
  { lines, signal }: FeedOptions,
): AsyncGenerator<string> {
  const isWanted = (event: TreeEvent): boolean => path === undefined || isWithin(event.path, path);
  // No `await` comes between reading and subscribing, so no event is missed.
  let queue = lastEvents(runtime.paths.journal, lines, isWanted);
  let wake = (): void => undefined;
  const live = runtime.events$.pipe(filter(isWanted), takeUntil(fromEvent(signal, 'abort'))).subscribe((event) => {
    if (queue.push(event) >= MAX_QUEUED_EVENTS) live.unsubscribe();
    wake();
  });
  live.add(() => wake());
  try {
    while (queue.length > 0 || !(live.closed || signal.aborted)) {
      if (queue.length === 0) await new Promise<void>((resolve) => (wake = resolve));
      const batch = queue;
      queue = [];
      for (const event of batch) yield JSON.stringify(eventJson(redactorFor(runtime.config).data(event)));
    }
  } finally {
    live.unsubscribe();
  }
}

interface LogFeedOptions extends FeedOptions, TimeRange {
  readonly follow: boolean;
  /** It is plain text, because a client's regular expression could hold up the daemon. */
  readonly contains?: string;
}

/** The lines of some logs, as JSON. A slow client falls behind in the files. */
export async function* logFeed(
  runtime: Runtime,
  logs: readonly ServiceLog[],
  { contains, ...options }: LogFeedOptions,
): AsyncGenerator<string> {
  const redact = (text: string): string => redactorFor(runtime.config).output(text);
  // A search must not find what the client may not see. The first test only spares most lines the second.
  const matches =
    contains === undefined ? undefined : (text: string) => text.includes(contains) && redact(text).includes(contains);
  for await (const line of readLogs(sourcesByPath(logs), {
    ...options,
    matches,
    timesDirectory: runtime.paths.times,
  }))
    yield lineJson(line, redact);
}
