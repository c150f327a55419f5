import { filter, fromEvent, takeUntil } from 'rxjs';
import type { TreeEvent } from '../../model/events';
import { isWithin } from '../../model/spec-tree';
import { redactorFor } from '../../redact/redactor';
import { lastEvents } from '../../store/journal';
import { readLogs } from '../../output';
import { eventJson } from '../../query/event-json';
import type { Runtime } from '../../runtime/runtime';

/** Enough for a restart of the largest tree. The events are shared, so each client pays only for a list of them. */
const MOST_BEHIND = 100_000;

interface Following {
  /** How many to begin with, of those that are there already. */
  readonly lines: number;
  readonly signal: AbortSignal;
}

/** The events at and under `path`, as JSON. It ends rather than leave one out. */
export async function* eventFeed(
  runtime: Runtime,
  path: string | undefined,
  { lines, signal }: Following,
): AsyncGenerator<string> {
  const isWanted = (event: TreeEvent): boolean => path === undefined || isWithin(event.path, path);
  // Read and subscribed to in one stretch, so that nothing falls between the two.
  let queue = lastEvents(runtime.paths.journal, lines, isWanted);
  let wake = (): void => undefined;
  const live = runtime.events$.pipe(filter(isWanted), takeUntil(fromEvent(signal, 'abort'))).subscribe((event) => {
    if (queue.push(event) >= MOST_BEHIND) live.unsubscribe();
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
  following: Following,
): AsyncGenerator<string> {
  // Services that share a file cannot be told apart in it, so its lines go under the first of them.
  const sources = new Map(logs.toReversed().map(({ path, file }) => [file, { label: path, file }]));
  for await (const { label, line } of readLogs([...sources.values()].reverse(), { ...following, follow: true }))
    yield JSON.stringify({ path: label, line: redactorFor(runtime.config).output(line) });
}
