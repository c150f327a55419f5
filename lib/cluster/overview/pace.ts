import type { Report } from './summarise';

// etcd keeps every write until it is compacted, so a machine that never comes to rest must not write each change.

/** In the long run a machine writes this seldom, and in a large cluster more seldom still. */
const MIN_INTERVAL_MS = 60_000;
const INTERVAL_PER_MACHINE_MS = 50;

/**
 * How many writes a machine may be ahead of that pace, by what has changed. A tree that is worse than its summary says
 * never waits. That is bounded too, since only a write that has waited can make the summary better again.
 */
const WRITES_AHEAD = { worse: Infinity, problems: 20, details: 10 };

export type News = keyof typeof WRITES_AHEAD;

export function newsOf(before: Report, after: Report): News | undefined {
  const differ = (part: (report: Report) => unknown): boolean =>
    JSON.stringify(part(before)) !== JSON.stringify(part(after));
  if (severityOf(after) > severityOf(before)) return 'worse';
  if (differ(({ summary }) => [summary.critical, summary.warnings, summary.problems, summary.unplaced]))
    return 'problems';
  return differ((report) => report) ? 'details' : undefined;
}

function severityOf({ summary: { critical, warnings, unplaced } }: Report): number {
  return critical + unplaced.length > 0 ? 2 : Number(warnings > 0);
}

/** Says when the next write may be made. */
export class Pace {
  /** When the writes so far would have been over, had they been made at the long-run pace. */
  private caughtUpAt = -Infinity;
  private intervalMs = MIN_INTERVAL_MS;

  dueAt(news: News): number {
    return this.caughtUpAt - (WRITES_AHEAD[news] - 1) * this.intervalMs;
  }

  noteWrite(now: number, machines: number): void {
    this.intervalMs = Math.max(MIN_INTERVAL_MS, machines * INTERVAL_PER_MACHINE_MS);
    const latest = now + WRITES_AHEAD.problems * this.intervalMs;
    this.caughtUpAt = Math.min(latest, Math.max(this.caughtUpAt, now) + this.intervalMs);
  }
}
