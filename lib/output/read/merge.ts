import type { LogLine } from './log-query';

/** The lines of one log that are next. */
interface Queue {
  readonly batches: AsyncIterator<readonly LogLine[]>;
  /** Which goes first at equal times. */
  readonly rank: number;
  lines: readonly LogLine[];
  place: number;
  /** The time of the next line. One that has none stays behind the line before it. */
  time: number;
}

const MAX_BATCH_LINES = 1000;

/** Merges logs by time, each in its own order. It holds one batch of each, and no batch may be empty. */
export async function* mergeByTime(
  logs: AsyncIterable<AsyncIterator<readonly LogLine[]>> | Iterable<AsyncIterator<readonly LogLine[]>>,
): AsyncGenerator<LogLine[]> {
  // The queue whose line is next comes last.
  const queues: Queue[] = [];
  const enter = (queue: Queue): void => {
    queue.time = queue.lines[queue.place]?.time ?? queue.time;
    queues.splice(queues.findLastIndex((other) => goesBefore(queue, other)) + 1, 0, queue);
  };
  const refill = async (queue: Queue): Promise<void> => {
    const next = await queue.batches.next();
    if (!next.done) enter(Object.assign(queue, { lines: next.value, place: 0 }));
  };
  const opened: Queue['batches'][] = [];
  try {
    for await (const batches of logs) {
      await refill({ batches, rank: opened.push(batches), lines: [], place: 0, time: -Infinity });
    }
    let merged: LogLine[] = [];
    for (let queue = queues.pop(); queue; queue = queues.pop()) {
      merged.push(queue.lines[queue.place++] as LogLine);
      const isEmpty = queue.place === queue.lines.length;
      // What is ready goes out before a refill, which may be a long search.
      if (isEmpty || merged.length >= MAX_BATCH_LINES) {
        yield merged;
        merged = [];
      }
      if (isEmpty) await refill(queue);
      else enter(queue);
    }
  } finally {
    for (const batches of opened) await batches.return?.();
  }
}

function goesBefore(one: Queue, other: Queue): boolean {
  return one.time === other.time ? one.rank < other.rank : one.time < other.time;
}
