import { localIsoTime } from '../../lib/util/format';
import { parseTimeRange } from '../../lib/util/time-range';

const local = (day: number, hours = 0, minutes = 0, seconds = 0, ms = 0) =>
  new Date(2025, 2, day, hours, minutes, seconds, ms).getTime();
const NOW = local(5, 9, 15);

it.each([
  ['10m', NOW - 600_000],
  ['1h30m', NOW - 5_400_000],
  ['1.5s', NOW - 1500],
  ['250ms', NOW - 250],
  ['2w 30d', NOW - 44 * 86_400_000],
  ['9:00', local(5, 9)],
  ['09:30:05', local(4, 9, 30, 5)],
  ['today', local(5)],
  ['yesterday', local(4)],
  ['2025-03-01', local(1)],
  ['2025-03-01 14:02:11', local(1, 14, 2, 11)],
  ['2025-03-01T14:02', local(1, 14, 2)],
  ['2025-03-01T14:02:11.123456Z', Date.UTC(2025, 2, 1, 14, 2, 11, 123)],
  ['2025-03-01T14:02:11-03:30', Date.UTC(2025, 2, 1, 17, 32, 11)],
  ['2025-03-01T14:02+0100', Date.UTC(2025, 2, 1, 13, 2)],
  [localIsoTime(NOW + 7), NOW + 7],
])('reads since %s', (since, expected) => expect(parseTimeRange({ since }, NOW).since).toBe(expected));

it.each([
  [{ until: '17:00' }, { until: local(5, 17) }],
  [
    { since: '09:00', until: '09:30' },
    { since: local(5, 9), until: local(5, 9, 30) },
  ],
  [
    { since: '14:00', until: '15:00' },
    { since: local(4, 14), until: local(4, 15) },
  ],
  [
    { since: '23:00', until: '01:00' },
    { since: local(4, 23), until: local(5, 1) },
  ],
  [
    { since: 'yesterday', until: '08:00' },
    { since: local(4), until: local(5, 8) },
  ],
])('finds the days of %j', (given, expected) => expect(parseTimeRange(given, NOW)).toEqual(expected));

it.each(['', '10', '-5m', '10x', '24:00', '9:5', '2025-02-30', '2025-13-01', '2025-03-01T25:00', 'constructor'])(
  'refuses %j',
  (until) => expect(() => parseTimeRange({ until }, NOW, '--')).toThrow(`--until "${until}" is not a time; give`),
);

it('refuses a range that ends before it begins', () => {
  expect(() => parseTimeRange({ since: '5m', until: '10m' }, NOW)).toThrow('since is later than until');
});
