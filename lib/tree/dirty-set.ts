import type { Activity, Condition } from '../model/node';

interface Child {
  readonly position: number;
  readonly condition: Condition;
  readonly activity: Activity;
}

/**
 * The children that need their supervisor's attention. Plans look at these alone, so that one restart among thousands
 * costs no more than one among ten.
 */
export class DirtySet<Slot extends Child> {
  private open: Slot[] = [];
  private readonly listed = new Set<Slot>();
  private isSorted = true;
  /** The children that are neither down nor ready and are working on it, by their activity. */
  readonly underWay = { acting: new Set<Slot>(), settling: new Set<Slot>() };

  constructor(slots: Iterable<Slot>) {
    for (const slot of slots) this.add(slot);
  }

  /** In declared order. */
  get children(): readonly Slot[] {
    if (!this.isSorted) this.open.sort((one, other) => one.position - other.position);
    this.isSorted = true;
    return this.open;
  }

  /** Call after each of the child's reports, and before anything is planned for it. */
  add(slot: Slot): void {
    const { activity, condition } = slot;
    this.underWay.acting.delete(slot);
    this.underWay.settling.delete(slot);
    if (activity !== 'idle' && condition.is === 'pending') this.underWay[activity].add(slot);
    if (this.listed.has(slot)) return;
    this.listed.add(slot);
    this.open.push(slot);
    this.isSorted = false;
  }

  drop(isAtRest: (slot: Slot) => boolean): void {
    this.open = this.open.filter((slot) => !(isAtRest(slot) && this.listed.delete(slot)));
  }
}
