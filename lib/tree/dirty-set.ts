import type { Activity, Condition } from '../model/node';

interface DirtyChild {
  readonly position: number;
  readonly condition: Condition;
  readonly activity: Activity;
}

/**
 * The children that need their supervisor's attention. The ordering rules look only at these, so that one restart among
 * thousands of children costs no more than one among ten.
 */
export class DirtySet<Child extends DirtyChild> {
  private open: Child[] = [];
  private readonly listed = new Set<Child>();
  private isSorted = true;
  /** The children that are neither down nor ready and are working on it, by their activity. */
  readonly underWay = { acting: new Set<Child>(), settling: new Set<Child>() };

  constructor(children: Iterable<Child>) {
    for (const child of children) this.add(child);
  }

  /** In declared order. */
  get children(): readonly Child[] {
    if (!this.isSorted) this.open.sort((one, other) => one.position - other.position);
    this.isSorted = true;
    return this.open;
  }

  /** Call after each of the child's reports, and before anything is planned for it. */
  add(child: Child): void {
    const { activity, condition } = child;
    this.underWay.acting.delete(child);
    this.underWay.settling.delete(child);
    if (activity !== 'idle' && condition.is === 'pending') this.underWay[activity].add(child);
    if (this.listed.has(child)) return;
    this.listed.add(child);
    this.open.push(child);
    this.isSorted = false;
  }

  delete(child: Child): void {
    this.underWay.acting.delete(child);
    this.underWay.settling.delete(child);
    if (this.listed.has(child)) this.drop((other) => other === child);
  }

  drop(isAtRest: (child: Child) => boolean): void {
    this.open = this.open.filter((child) => !(isAtRest(child) && this.listed.delete(child)));
  }
}
