/** Bounds how many things go on at once. */
export class Semaphore {
  private readonly waiting = new Set<() => void>();

  constructor(private free: number) {}

  /** Calls `granted` once there is a slot, perhaps at once. Returns a function that gives up the slot, or the wait. */
  take(granted: () => void): () => void {
    let held = false;
    const grant = (): void => {
      held = true;
      granted();
    };
    this.waiting.add(grant);
    this.serve();
    return () => {
      this.waiting.delete(grant);
      if (!held) return;
      held = false;
      this.free++;
      this.serve();
    };
  }

  private serve(): void {
    for (const grant of this.waiting) {
      if (this.free === 0) return;
      this.free--;
      this.waiting.delete(grant);
      grant();
    }
  }
}
