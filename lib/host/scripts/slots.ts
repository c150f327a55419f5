import { Observable } from 'rxjs';

/** Bounds how many things go on at once. */
export class Slots {
  private readonly waiting = new Set<() => void>();

  constructor(private free: number) {}

  /** Emits a function that gives the slot up, as unsubscribing does too. It does not complete. */
  readonly slot$ = new Observable<() => void>((subscriber) => {
    let held = false;
    const giveUp = (): void => {
      if (!held) return;
      held = false;
      this.free++;
      this.serve();
    };
    const grant = (): void => {
      held = true;
      subscriber.next(giveUp);
    };
    this.waiting.add(grant);
    this.serve();
    return () => {
      this.waiting.delete(grant);
      giveUp();
    };
  });

  private serve(): void {
    for (const grant of this.waiting) {
      if (this.free === 0) return;
      this.free--;
      this.waiting.delete(grant);
      grant();
    }
  }
}
