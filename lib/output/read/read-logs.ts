import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import { memoize } from '../../util/memoize';
import { realNameOf } from '../real-name';
import { ACCURACY_MS } from '../times/span';
import type { LogCursor } from './log-cursor';
import type { LogLine, LogQuery, LogSource } from './log-query';
import { mergeByTime } from './merge';

const POLL_MS = 100;

/** Yields the files' last lines in order of time, and then new lines as they come. It reads at its consumer's pace. */
export async function* readLogs(sources: readonly LogSource[], query: LogQuery): AsyncGenerator<LogLine> {
  for await (const lines of readLogBatches(sources, query)) yield* lines;
}

/** The same lines, as many at a time as are ready. */
export async function* readLogBatches(sources: readonly LogSource[], query: LogQuery): AsyncGenerator<LogLine[]> {
  const { LogCursor } = await import('./log-cursor');
  const isLastRead = (): boolean => !query.follow || Date.now() > (query.until ?? Infinity) + ACCURACY_MS;
  let isLast = isLastRead();
  let cursors: LogCursor[] = [];
  async function* openEach(): AsyncGenerator<AsyncGenerator<LogLine[]>> {
    for (const [file, source] of sourcesByFile(sources)) {
      const cursor = await LogCursor.open(file, source, query);
      cursors.push(cursor);
      yield cursor.read(isLast);
    }
  }
  try {
    yield* mergeByTime(openEach());
    while (!isLast && !query.signal?.aborted) {
      isLast = isLastRead();
      cursors = cursors.filter(({ isPastEnd }) => !isPastEnd);
      for (const cursor of cursors) cursor.refresh();
      let quiet = true;
      for await (const lines of mergeByTime(cursors.map((cursor) => cursor.read(isLast)))) {
        quiet = false;
        yield lines;
      }
      await (quiet ? delay(POLL_MS) : nextTurn());
    }
  } finally {
    for (const cursor of cursors) cursor.close();
  }
}

/** A file that several sources name is read once, under all their labels. */
function sourcesByFile(sources: readonly LogSource[]): [string, LogSource][] {
  const files = new Map<string, [LogSource, ...LogSource[]]>();
  for (const source of sources) memoize(files, realNameOf(source.file), (): [LogSource] => [source]).push(source);
  return [...files].map(([file, sharing]) => {
    const label = [...new Set(sharing.map((source) => source.label))].join(',');
    return [file, { file: sharing[0].file, label, hasTimestamps: sharing.some((source) => source.hasTimestamps) }];
  });
}
