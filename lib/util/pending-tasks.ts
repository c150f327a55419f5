import { lastValueFrom, type Observable } from 'rxjs';

/** Work that we gave ourselves, such as the restart of what could not be adopted, and that others wait for. */
export class PendingTasks {
  private readonly underWay = new Set<Promise<unknown>>();

  get areDone(): boolean {
    return this.underWay.size === 0;
  }

  run(work$: Observable<unknown>): void {
    const errand = lastValueFrom(work$, { defaultValue: undefined }).finally(() => this.underWay.delete(errand));
    this.underWay.add(errand);
  }

  /** Also waits for those that the present ones lead to. */
  async done(): Promise<void> {
    while (!this.areDone) await Promise.all(this.underWay);
  }
}
