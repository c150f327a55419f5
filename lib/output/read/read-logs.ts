import { setImmediate as immediate, setTimeout as delay } from 'node:timers/promises';
import { memoize } from '../../util/memoize';
import { realNameOf } from '../real-name';
import { NEWLINE, NO_BYTES } from '../sinks/sink';
import type { Follower } from './follower';
import { linesOf, openLastLines } from './last-lines';

interface LogSource {
  readonly label: string;
  readonly file: string;
}

interface LabelledLine {
  readonly label: string;
  readonly line: string;
}

interface ReadOptions {
  /** How many lines to read from the end of each file. */
  readonly lines: number;
  readonly follow: boolean;
  /** Ends a follow that is waiting for more. */
  readonly signal?: AbortSignal;
}

interface TailCursor {
  readonly label: string;
  readonly follower: Follower;
  unfinished: Buffer;
}

const POLL_MS = 100;
const MAX_UNFINISHED_BYTES = 1024 * 1024;

/** Yields each file's last lines, and then new lines as they come. It reads no faster than its consumer. */
export async function* readLogs(sources: readonly LogSource[], options: ReadOptions): AsyncGenerator<LabelledLine> {
  const { Follower } = await import('./follower');
  const cursors: TailCursor[] = [];
  try {
    for (const [file, { name, labels }] of labelsByFile(sources)) {
      const { generations, offset } = await openLastLines(file, options.lines);
      const follower = new Follower(name, file, generations, offset);
      const cursor = { label: [...labels].join(','), follower, unfinished: NO_BYTES };
      cursors.push(cursor);
      yield* newLines(cursor);
      if (options.follow) continue;
      if (cursor.unfinished.length > 0) yield { label: cursor.label, line: cursor.unfinished.toString() };
      follower.close();
    }
    while (options.follow && !options.signal?.aborted) {
      let quiet = true;
      for (const cursor of cursors) {
        cursor.follower.refresh();
        for await (const line of newLines(cursor)) {
          quiet = false;
          yield line;
        }
      }
      await (quiet ? delay(POLL_MS) : immediate());
    }
  } finally {
    for (const { follower } of cursors) follower.close();
  }
}

async function* newLines(cursor: TailCursor): AsyncGenerator<LabelledLine> {
  for await (const block of cursor.follower.read()) {
    const bytes = Buffer.concat([cursor.unfinished, block]);
    const end = bytes.lastIndexOf(NEWLINE) + 1 || (bytes.length >= MAX_UNFINISHED_BYTES ? bytes.length : 0);
    cursor.unfinished = bytes.subarray(end);
    for (const line of linesOf(bytes.toString('utf8', 0, end))) yield { label: cursor.label, line };
  }
}

function labelsByFile(sources: readonly LogSource[]): Map<string, { name: string; labels: Set<string> }> {
  const files = new Map<string, { name: string; labels: Set<string> }>();
  for (const { label, file: name } of sources)
    memoize(files, realNameOf(name), () => ({ name, labels: new Set<string>() })).labels.add(label);
  return files;
}
