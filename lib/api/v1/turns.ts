import { setTimeout as delay } from 'node:timers/promises';

/** Runs costly answers one at a time, and rests as long as each took, so that the tree keeps half of our thread. */
export class Turns {
  private readonly waiting = new Set<() => void>();
  private isTaken = false;

  /** `work` holds the turn until it returns, not until its promise settles. A client that leaves loses its place. */
  async take<Result>(signal: AbortSignal, work: () => Result): Promise<Awaited<Result>> {
    signal.throwIfAborted();
    if (this.isTaken) await this.wait(signal);
    this.isTaken = true;
    const began = performance.now();
    try {
      return Promise.resolve(work());
    } finally {
      // In the next turn of the loop, so that the time includes what its promises went on to do at once.
      setImmediate(() => void delay(performance.now() - began).then(() => this.passOn()));
    }
  }

  private wait(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waiting.add(resolve);
      signal.addEventListener('abort', () => {
        if (this.waiting.delete(resolve)) reject(new Error('the request was abandoned'));
      });
    });
  }

  private passOn(): void {
    const [next] = this.waiting;
    this.isTaken = next !== undefined && this.waiting.delete(next);
    next?.();
  }
}
