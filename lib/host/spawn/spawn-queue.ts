import { Observable } from 'rxjs';
import { systemClock } from '../clock';

/** Spawns may block the event loop for this long at a time. */
const SLICE_MS = 10;

/** Runs spawns in order, and lets the event loop run between time slices. */
export class SpawnQueue {
  private readonly waiting = new Set<() => void>();
  private immediate: NodeJS.Immediate | undefined;

  /** Emits once. The turn lasts as long as the subscriber's synchronous work. */
  readonly turn$ = new Observable<void>((subscriber) => {
    const turn = (): void => {
      subscriber.next();
      subscriber.complete();
    };
    this.waiting.add(turn);
    this.schedule();
    return () => this.waiting.delete(turn);
  });

  get length(): number {
    return this.waiting.size;
  }

  private schedule(): void {
    this.immediate ??= setImmediate(() => {
      const end = systemClock.now() + SLICE_MS;
      for (const turn of this.waiting) {
        turn();
        if (systemClock.now() >= end) break;
      }
      this.immediate = undefined;
      if (this.waiting.size > 0) this.schedule();
    });
  }
}
