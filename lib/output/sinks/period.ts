import type { Period } from '../../model/output-spec';

const HOUR_MS = 3_600_000;

/** Periods follow local time, and a week begins on Monday. */
export function inSamePeriod(period: Period, one: number, other: number): boolean {
  return startOf(period, one) === startOf(period, other);
}

function startOf(period: Period, time: number): number {
  const date = new Date(time);
  // This counts back, because the hour that comes twice in autumn has no name of its own.
  if (period === 'hour') return Math.floor(time) - ((Math.floor(time) - date.getTimezoneOffset() * 60_000) % HOUR_MS);
  const daysIn = period === 'week' ? (date.getDay() + 6) % 7 : 0;
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() - daysIn).getTime();
}
