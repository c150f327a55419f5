import { setTimeout as delay } from 'node:timers/promises';
import { Semaphore } from '../../util/semaphore';

/** Runs costly requests one at a time. A client that disconnects loses its place in the queue. */
export class RequestLimiter {
  private readonly semaphore = new Semaphore(1);

  /** The next request waits as long again as `work` blocked the thread, so the tree keeps half of the time. */
  async runBlocking<Result>(signal: AbortSignal, work: () => Result): Promise<Awaited<Result>> {
    const release = await this.acquire(signal);
    const began = performance.now();
    setImmediate(() => void delay(performance.now() - began).then(release));
    return await work();
  }

  /** For work in another thread. The next request waits until it is over. */
  async runAsync<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    const release = await this.acquire(signal);
    return work().finally(release);
  }

  private acquire(signal: AbortSignal): Promise<() => void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const abandon = (): void => {
        release();
        reject(new Error('the request was abandoned'));
      };
      signal.addEventListener('abort', abandon);
      const release = this.semaphore.take(() => {
        signal.removeEventListener('abort', abandon);
        resolve(() => release());
      });
    });
  }
}
