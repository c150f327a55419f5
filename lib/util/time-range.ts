import { UsageError } from './errors';

/** Either end may be open. */
export interface TimeRange {
  readonly since?: number;
  readonly until?: number;
}

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };
const AMOUNT = /(\d+(?:\.\d+)?) ?(ms|[smhdw]) ?/g;
const CLOCK = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,9}))?)?$/;
const ISO = /^(\d{4})-(\d\d)-(\d\d)(?:[t ]([\d:.,]+)(z|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?)?$/;
const DAYS_BACK: Record<string, number> = { today: 0, yesterday: 1 };

/**
 * Reads the two ends of a range as a user gives them. A time of day as `since` is the last such time, and as `until`
 * it is today's, or the first after a `since` that is a time of day too. `prefix` goes before their names in an error.
 */
export function parseTimeRange(given: { since?: string; until?: string }, now: number, prefix = ''): TimeRange {
  const [from, to] = [given.since?.trim().toLowerCase(), given.until?.trim().toLowerCase()];
  const read = (name: keyof TimeRange, text: string, day: Date): number => {
    const time = timeOf(text, now, day);
    if (time !== undefined) return time;
    throw new UsageError(
      `${prefix}${name} "${given[name]}" is not a time; give an age such as 10m, a time of day such as 09:30, ` +
        'or a date such as 2025-03-01 or 2025-03-01T09:30:00Z',
    );
  };
  const areOfDay = CLOCK.test(from ?? '') && CLOCK.test(to ?? '');
  let since = from === undefined ? undefined : read('since', from, dayAt(now));
  if (from !== undefined && CLOCK.test(from) && (since ?? 0) > now) since = read('since', from, dayAt(now, -1));
  let until = to === undefined ? undefined : read('until', to, dayAt(areOfDay ? (since ?? now) : now));
  if (since === undefined || until === undefined || since <= until) return { since, until };
  if (!areOfDay) throw new UsageError(`${prefix}since is later than ${prefix}until; swap them`);
  until = read('until', to ?? '', dayAt(since, 1));
  return { since, until };
}

function timeOf(text: string, now: number, day: Date): number | undefined {
  if (Object.hasOwn(DAYS_BACK, text)) return dayAt(now, -(DAYS_BACK[text] ?? 0)).getTime();
  if (text !== '' && text.replace(AMOUNT, '') === '') {
    const amounts = [...text.matchAll(AMOUNT)].map(([, count, unit = '']) => Number(count) * (UNIT_MS[unit] ?? 0));
    return now - Math.round(amounts.reduce((sum, amount) => sum + amount));
  }
  const clock = clockOf(text);
  return clock ? day.setHours(...clock) : isoTimeOf(text);
}

/** With no zone it is local time, also for a date alone, which `Date.parse` would take for UTC. */
function isoTimeOf(text: string): number | undefined {
  const [, year, month, day, time = '0:00', zone] = ISO.exec(text) ?? [];
  const date = [Number(year), Number(month) - 1, Number(day)] as const;
  const clock = clockOf(time);
  const midnight = new Date(Date.UTC(...date));
  if (!clock || midnight.getUTCMonth() !== date[1] || midnight.getUTCDate() !== date[2]) return undefined;
  if (zone === undefined) return new Date(...date, ...clock).getTime();
  const minutes = Number(zone.slice(1, 3)) * 60 + Number(zone.slice(3).replace(':', ''));
  return Date.UTC(...date, ...clock) - (zone.startsWith('-') ? -minutes : minutes) * 60_000;
}

function clockOf(text: string): [number, number, number, number] | undefined {
  const [, hours, minutes, seconds = '0', fraction = ''] = CLOCK.exec(text) ?? [];
  if (hours === undefined) return undefined;
  return [Number(hours), Number(minutes), Number(seconds), Number(fraction.padEnd(3, '0').slice(0, 3))];
}

/** The local midnight that begins the day of `time`, or one so many days later. */
function dayAt(time: number, days = 0): Date {
  const date = new Date(time);
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() + days);
}
