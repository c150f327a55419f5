import { runInThisContext } from 'node:vm';
import type { Alert } from '../../lib/notify/alerts';

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;

export function alert({ at = 0, ...rest }: Partial<Alert> & { at?: number } = {}): Alert {
  return {
    occasion: 'failure',
    path: 'shop/web',
    headline: 'failed',
    summary: 'shop/web exited with code 1',
    output: [],
    count: 1,
    first: at,
    last: at,
    when: 'now',
    ...rest,
  };
}

/** For the specs of one `describe`. A spec's own `process.env` is a copy, which `Date` does not look at. */
export function inTimeZone(zone: string) {
  const { env } = runInThisContext('process');
  const before = env.TZ;
  beforeAll(() => void (env.TZ = zone));
  afterAll(() => void (before === undefined ? delete env.TZ : (env.TZ = before)));
}
