import { Observable } from 'rxjs';
import { systemClock } from '../clock';

/** The longest that spawns keep the event loop from everything else. */
const SLICE = 10;

/** Gives turns in order, and lets the event loop run between slices of them. */
export class TurnQueue {
  private readonly waiting = new Set<() => void>();
  private immediate: NodeJS.Immediate | undefined;

  /** Emits once. The turn lasts as long as the subscriber's synchronous work. */
  readonly turn$ = new Observable<void>((subscriber) => {
    const turn = (): void => {
      subscriber.next();
      subscriber.complete();
    };
    this.waiting.add(turn);
    this.plan();
    return () => this.waiting.delete(turn);
  });

  get length(): number {
    return this.waiting.size;
  }

  private plan(): void {
    this.immediate ??= setImmediate(() => {
      const end = systemClock.now() + SLICE;
      for (const turn of this.waiting) {
        turn();
        if (systemClock.now() >= end) break;
      }
      this.immediate = undefined;
      if (this.waiting.size > 0) this.plan();
    });
  }
}
