import { lastValueFrom, type Observable } from 'rxjs';

/** Tracks background work, so that a caller can wait until all of it is over. */
export class PendingTasks {
  private readonly underWay = new Set<Promise<unknown>>();

  get areDone(): boolean {
    return this.underWay.size === 0;
  }

  run(work$: Observable<unknown>): void {
    const task = lastValueFrom(work$, { defaultValue: undefined }).finally(() => this.underWay.delete(task));
    this.underWay.add(task);
  }

  /** Also waits for tasks that are added meanwhile. */
  async done(): Promise<void> {
    while (!this.areDone) await Promise.all(this.underWay);
  }
}
