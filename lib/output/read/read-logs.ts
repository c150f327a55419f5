import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises';
import type { Follower } from './follower';
import { linesOf, reachBack } from './last-lines';
import { realNameOf } from '../real-name';
import { NEWLINE } from '../sinks/sink';

interface LogSource {
  readonly label: string;
  readonly file: string;
}

interface LogLine {
  readonly label: string;
  readonly line: string;
}

interface ReadOptions {
  /** From the end of each file. */
  readonly lines: number;
  readonly follow: boolean;
  /** Ends a follow that is waiting for more. */
  readonly signal?: AbortSignal;
}

interface Reading {
  readonly label: string;
  readonly follower: Follower;
  unfinished: Buffer;
}

const POLL = 100;
const LONGEST_LINE = 1024 * 1024;

/** Each file's last lines in turn, and then new lines as they come. It reads no faster than it is read. */
export async function* readLogs(sources: readonly LogSource[], options: ReadOptions): AsyncGenerator<LogLine> {
  const { Follower } = await import('./follower');
  const readings: Reading[] = [];
  try {
    for (const [file, labels] of labelsByFile(sources)) {
      const { generations, offset } = await reachBack(file, options.lines);
      const follower = new Follower(file, generations, offset);
      const reading = { label: [...labels].join(','), follower, unfinished: Buffer.alloc(0) };
      readings.push(reading);
      yield* newLines(reading);
      if (options.follow) continue;
      if (reading.unfinished.length > 0) yield { label: reading.label, line: reading.unfinished.toString() };
      follower.close();
    }
    while (options.follow && !options.signal?.aborted) {
      let quiet = true;
      for (const reading of readings) {
        reading.follower.look();
        for await (const line of newLines(reading)) {
          quiet = false;
          yield line;
        }
      }
      await (quiet ? delay(POLL) : nextTurn());
    }
  } finally {
    for (const { follower } of readings) follower.close();
  }
}

async function* newLines(reading: Reading): AsyncGenerator<LogLine> {
  for await (const block of reading.follower.read()) {
    const bytes = Buffer.concat([reading.unfinished, block]);
    const end = bytes.lastIndexOf(NEWLINE) + 1 || (bytes.length >= LONGEST_LINE ? bytes.length : 0);
    reading.unfinished = bytes.subarray(end);
    for (const line of linesOf(bytes.toString('utf8', 0, end))) yield { label: reading.label, line };
  }
}

function labelsByFile(sources: readonly LogSource[]): Map<string, Set<string>> {
  const labels = new Map<string, Set<string>>();
  for (const { label, file } of sources) {
    const name = realNameOf(file);
    labels.set(name, (labels.get(name) ?? new Set<string>()).add(label));
  }
  return labels;
}
