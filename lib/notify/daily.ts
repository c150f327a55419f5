/**
 * The first moment after `time` at which a day reaches `minutes` past local midnight. A time that the clocks skip comes
 * as much later as they jumped, and one that they repeat counts only the first time.
 */
export function nextTimeOfDay(time: number, minutes: number): number {
  const date = new Date(time);
  const on = (days: number): number =>
    new Date(date.getFullYear(), date.getMonth(), date.getDate() + days, 0, minutes).getTime();
  return on(0) > time ? on(0) : on(1);
}
