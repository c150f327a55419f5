import { interval, share, Subscription, type SchedulerAction } from 'rxjs';
import type { Clock } from '../model/host';

/** setTimeout fires at once for a delay that does not fit in 32 signed bits. */
const MAX_TIMER_MS = 2 ** 31 - 1;

const now = (): number => Number(process.hrtime.bigint()) / 1e6;

class TimerAction<State> extends Subscription implements SchedulerAction<State> {
  private cancel: (() => void) | undefined;

  constructor(private readonly work: (this: SchedulerAction<State>, state?: State) => void) {
    super(() => this.cancel?.());
  }

  schedule(state?: State, delay = 0): Subscription {
    this.cancel?.();
    if (!this.closed) this.arm(now() + delay, state);
    return this;
  }

  private arm(due: number, state?: State): void {
    const wait = due - now();
    // A timer may fire a little early, and a long delay needs several timers in a row.
    const wake = (): void => (now() < due ? this.arm(due, state) : this.run(state));
    if (wait > 0) {
      const timer = setTimeout(wake, Math.min(Math.ceil(wait), MAX_TIMER_MS));
      this.cancel = () => clearTimeout(timer);
    } else {
      const immediate = setImmediate(wake);
      this.cancel = () => clearImmediate(immediate);
    }
  }

  private run(state?: State): void {
    this.cancel = undefined;
    this.work(state);
    if (this.cancel === undefined) this.unsubscribe();
  }
}

/** An RxJS scheduler on the monotonic clock. RxJS's own uses `Date.now`, which can jump. */
export const systemClock: Clock = {
  now,
  wall: () => Date.now(),
  schedule: <State>(work: (this: SchedulerAction<State>, state?: State) => void, delay?: number, state?: State) =>
    new TimerAction(work).schedule(state, delay),
};

/** The one timer for everything that is polled. It runs only while it has subscribers. */
export const tick$ = interval(100).pipe(share());

export function waitAtMost(timeoutMs: number, awaited: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, timeoutMs);
    void awaited.then(() => resolve(clearTimeout(timer)));
  });
}

/** Blocks the thread until `poll` returns a value. Use it only for what another process is about to do. */
export function blockUntil<T>(poll: () => T | undefined, timeoutMs: number): T | undefined {
  const deadline = now() + timeoutMs;
  const cell = new Int32Array(new SharedArrayBuffer(4));
  for (let pause = 0.2; ; pause = Math.min(pause * 1.3, 10)) {
    const found = poll();
    if (found !== undefined || now() >= deadline) return found;
    Atomics.wait(cell, 0, 0, pause);
  }
}
