import { interval, take, timer } from 'rxjs';
import { systemClock } from '../../lib/host';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

it('waits out a delay that is too long for one timer', () => {
  const fired = jest.fn();
  timer(2 ** 33, systemClock).subscribe(fired);
  jest.advanceTimersByTime(2 ** 33 - 1);
  expect(fired).not.toHaveBeenCalled();
  jest.advanceTimersByTime(2);
  expect(fired).toHaveBeenCalledTimes(1);
});

it('never ends an infinite delay, and leaves no timer when cancelled', () => {
  const fired = jest.fn();
  const waiting = timer(Infinity, systemClock).subscribe(fired);
  jest.advanceTimersByTime(2 ** 34);
  waiting.unsubscribe();
  expect([fired.mock.calls, jest.getTimerCount()]).toEqual([[], 0]);
});

it('repeats, whatever the wall clock does', () => {
  const times: number[] = [];
  const began = systemClock.now();
  interval(100, systemClock)
    .pipe(take(3))
    .subscribe(() => times.push(Math.round(systemClock.now() - began)));
  jest.setSystemTime(Date.now() - 3_600_000);
  jest.advanceTimersByTime(1000);
  expect(times).toEqual([100, 200, 300]);
});
