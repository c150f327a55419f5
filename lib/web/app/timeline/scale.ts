import { localTime } from '../../../util/format';

const SECOND_MS = 1000;
const MINUTE_MS = 60 * SECOND_MS;
const HOUR_MS = 60 * MINUTE_MS;
const DAY_MS = 24 * HOUR_MS;

export const RANGES = {
  '1m': MINUTE_MS,
  '5m': 5 * MINUTE_MS,
  '30m': 30 * MINUTE_MS,
  '6h': 6 * HOUR_MS,
  '2d': 2 * DAY_MS,
  '30d': 30 * DAY_MS,
};
export type Range = keyof typeof RANGES;
export const RANGE_NAMES = Object.keys(RANGES) as Range[];

const STEPS = [
  ...[10, 15, 30].map((seconds) => seconds * SECOND_MS),
  ...[1, 2, 5, 10, 30].map((minutes) => minutes * MINUTE_MS),
  ...[1, 2, 6, 12].map((hours) => hours * HOUR_MS),
  ...[1, 2, 5, 10].map((days) => days * DAY_MS),
];
const MIN_STEP_PX = 80;

export interface Scale {
  readonly from: number;
  /** Times outside the range are drawn at its edges. */
  readonly xOf: (time: number) => number;
  readonly ticks: readonly { readonly time: number; readonly label: string }[];
}

export function rangeToShow(age: number): Range {
  return RANGE_NAMES.find((name) => RANGES[name] > age) ?? '30d';
}

export function scaleOf(range: Range, to: number, left: number, right: number): Scale {
  const length = RANGES[range];
  const from = to - length;
  const step = STEPS.find((each) => (each / length) * (right - left) >= MIN_STEP_PX) ?? length / 2;
  // Ticks fall on round local times.
  const offset = new Date(to).getTimezoneOffset() * MINUTE_MS;
  const ticks = [];
  for (let time = Math.ceil((from - offset) / step) * step + offset; time <= to; time += step)
    ticks.push({
      time,
      label: step >= DAY_MS ? localTime(time).slice(5, 10) : localTime(time).slice(11, step < MINUTE_MS ? 19 : 16),
    });
  const xOf = (time: number): number =>
    Math.round(left + (right - left) * Math.max(0, Math.min(1, (time - from) / length)));
  return { from, xOf, ticks };
}
