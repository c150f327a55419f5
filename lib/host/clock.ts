import { interval, share, Subscription, type SchedulerAction } from 'rxjs';
import type { Clock } from '../model/host';

/** Node fires a longer timer at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

const now = (): number => Number(process.hrtime.bigint()) / 1e6;

class Action<State> extends Subscription implements SchedulerAction<State> {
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
    // A timer may fire a little early, and a long delay takes several.
    const wake = (): void => (now() < due ? this.arm(due, state) : this.run(state));
    if (wait > 0) {
      const timer = setTimeout(wake, Math.min(Math.ceil(wait), LONGEST_TIMER));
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

export const systemClock: Clock = {
  now,
  wall: () => Date.now(),
  schedule: <State>(work: (this: SchedulerAction<State>, state?: State) => void, delay?: number, state?: State) =>
    new Action(work).schedule(state, delay),
};

/** For what has to be polled. One timer serves all, and runs only while somebody listens. */
export const tick$ = interval(100).pipe(share());

/** Waits for something, but no longer than `limit`. */
export function atMost(limit: number, awaited: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, limit);
    void awaited.then(() => resolve(clearTimeout(timer)));
  });
}

/** Blocks the thread until `look` finds something. Only for what another process is about to do at any moment. */
export function blockUntil<T>(look: () => T | undefined, limit: number): T | undefined {
  const deadline = now() + limit;
  const cell = new Int32Array(new SharedArrayBuffer(4));
  for (let pause = 0.2; ; pause = Math.min(pause * 1.3, 10)) {
    const found = look();
    if (found !== undefined || now() >= deadline) return found;
    Atomics.wait(cell, 0, 0, pause);
  }
}
