import { isatty } from 'node:tty';
import { systemClock } from '../../host';
import type { Wait } from '../../query/waits';
import { formatDuration } from '../../util/format';
import { complain } from './terminal';

// Progress is whole lines that are never redrawn, since our log and services' output may share the terminal.

/** Work that is over within this time is not worth a word. */
const QUIET_MS = 1000;
const POLL_MS = 250;
const REMINDER_MS = 10_000;
const MAX_NAMED_PATHS = 3;
const MAX_LINES = 5;

/** On a terminal, tells what `work` waits for until it is over. Anywhere else it does not even ask. */
export async function withProgress<Result>(
  work: Promise<Result>,
  currentWaits: () => readonly Wait[] | Promise<readonly Wait[]>,
): Promise<Result> {
  if (!isatty(1) || !isatty(2)) return work;
  const progress = new Progress(systemClock.now());
  let isOver = false;
  const poll = async (): Promise<void> => {
    // A daemon may be too old to tell, or not be listening yet. If that matters, the work itself fails.
    const waits = await Promise.resolve()
      .then(currentWaits)
      .catch(() => []);
    if (isOver) return;
    complain(progress.linesFor(waits, systemClock.now()));
    timer = setTimeout(() => void poll(), POLL_MS);
  };
  let timer = setTimeout(() => void poll(), QUIET_MS);
  try {
    return await work;
  } finally {
    isOver = true;
    clearTimeout(timer);
  }
}

/** Tells each wait once, and all of them again after a long silence. */
export class Progress {
  private readonly told = new Set<string>();
  private spokeAt: number;

  constructor(private readonly began: number) {
    this.spokeAt = began;
  }

  linesFor(waits: readonly Wait[], now: number): string[] {
    const keyOf = ({ path, until }: Wait): string => `${path}\n${until}`;
    const fresh = waits.filter((wait) => !this.told.has(keyOf(wait)));
    for (const wait of fresh) this.told.add(keyOf(wait));
    const isReminder = fresh.length === 0;
    if (waits.length === 0 || (isReminder && now - this.spokeAt < REMINDER_MS)) return [];
    this.spokeAt = now;
    const elapsed = formatDuration(Math.floor((now - this.began) / 1000) * 1000);
    return isReminder ? describe(`after ${elapsed}, still waiting for`, waits) : describe('waiting for', fresh);
  }
}

function describe(opening: string, waits: readonly Wait[]): string[] {
  const kinds = [...new Set(waits.map(({ until }) => until))].slice(0, MAX_LINES);
  const others = waits.filter(({ until }) => !kinds.includes(until)).length;
  const lines = kinds.map((kind) => {
    const paths = waits.filter(({ until }) => until === kind).map(({ path }) => path);
    const more = paths.length > MAX_NAMED_PATHS ? ` and ${paths.length - MAX_NAMED_PATHS} more` : '';
    return `${opening} ${paths.slice(0, MAX_NAMED_PATHS).join(', ')}${more} ${kind}`;
  });
  return others > 0 ? [...lines, `${opening} ${others} more`] : lines;
}
