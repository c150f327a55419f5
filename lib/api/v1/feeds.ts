import { filter, fromEvent, takeUntil } from 'rxjs';
import type { TreeEvent } from '../../model/events';
import { isWithin } from '../../model/spec-tree';
import { readLogs } from '../../output';
import { eventJson } from '../../query/event-json';
import { redactorFor } from '../../redact/redactor';
import type { Runtime } from '../../runtime/runtime';
import { lastEvents } from '../../store/journal';

/** Enough for a restart of the largest tree. The events are shared, so each client pays only for a list of them. */
const MAX_QUEUED_EVENTS = 100_000;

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

/** The lines of some logs, as JSON. A slow client falls behind in the files. */
export async function* logFeed(
  runtime: Runtime,
  logs: readonly { path: string; file: string }[],
  options: FeedOptions,
): AsyncGenerator<string> {
  // Services that share a file cannot be told apart in it, so its lines go under the first of them.
  const sources = new Map(logs.toReversed().map(({ path, file }) => [file, { label: path, file }]));
  for await (const { label, line } of readLogs([...sources.values()].reverse(), { ...options, follow: true }))
    yield JSON.stringify({ path: label, line: redactorFor(runtime.config).output(line) });
}
