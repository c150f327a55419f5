import { setTimeout as delay } from 'node:timers/promises';

/** Lets costly answers be worked out one at a time. A client that leaves loses its place. */
export class RequestLimiter {
  private readonly waiting = new Set<() => void>();
  private isTaken = false;

  /** For work on our thread, until it first waits. A rest as long follows, so the tree keeps half of the time. */
  async take<Result>(signal: AbortSignal, work: () => Result): Promise<Awaited<Result>> {
    await this.wait(signal);
    const began = performance.now();
    setImmediate(() => void delay(performance.now() - began).then(() => this.passOn()));
    return await work();
  }

  /** For work elsewhere, until it is over. */
  async hold<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    await this.wait(signal);
    return work().finally(() => this.passOn());
  }

  private wait(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      if (this.isTaken) this.waiting.add(resolve);
      else resolve();
      this.isTaken = true;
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
