import type { ProcessInfo } from './process-info';

type Member = Pick<ProcessInfo, 'pid' | 'start' | 'parent' | 'cpuSeconds' | 'reapedCpuSeconds'>;

/** What has been counted for one process. */
interface Counted extends Pick<ProcessInfo, 'pid' | 'start' | 'parent'> {
  readonly ownSeconds: number;
  /** The time of its ended children, whether or not it has waited for them yet. */
  reapedSeconds: number;
}

/**
 * Adds up the CPU time of one family of processes, and never goes back. A plain sum would fall when an orphan ends, and
 * while a child is a zombie, since only wait(2) passes a process's time on to its parent.
 */
export class CpuMeter {
  private counted = new Map<number, Counted>();
  private total?: number;

  /** `earlierSeconds` is the last total that an earlier supervisor gave for this family. */
  constructor(
    private readonly isAlive: (process: Pick<ProcessInfo, 'pid' | 'start'>) => boolean,
    private readonly earlierSeconds = 0,
  ) {}

  seconds(members: readonly Member[]): number {
    // All is read first, so that a read that throws changes nothing.
    const readings = members.map(readingOf);
    this.forgetEnded(new Map(members.map(({ pid, start }) => [pid, start])));
    let gain = 0;
    for (const reading of readings) {
      const { ownSeconds: own = 0, reapedSeconds: reaped = 0 } = this.counted.get(reading.pid) ?? {};
      const ownSeconds = Math.max(own, reading.ownSeconds);
      const reapedSeconds = Math.max(reaped, reading.reapedSeconds);
      gain += ownSeconds - own + (reapedSeconds - reaped);
      this.counted.set(reading.pid, { ...reading, ownSeconds, reapedSeconds });
    }
    return (this.total = this.total === undefined ? Math.max(gain, this.earlierSeconds) : this.total + gain);
  }

  /** The time of an ended process will show in its nearest living ancestor's, and must not count again there. */
  private forgetEnded(starts: ReadonlyMap<number, string>): void {
    // A listing can miss a living process while its siblings end (proc(5), /proc/pid/task/tid/children).
    const ended = [...this.counted.values()].filter(
      (each) => starts.get(each.pid) !== each.start && !this.isAlive(each),
    );
    const parents = new Map(ended.map(({ pid, parent }) => [pid, parent]));
    for (const { pid } of ended) this.counted.delete(pid);
    for (const { parent, ownSeconds, reapedSeconds } of ended) {
      let ancestor = parent;
      // Reused pids could form a loop.
      for (let steps = 0; steps < ended.length && parents.has(ancestor); steps++) ancestor = parents.get(ancestor) ?? 0;
      const living = this.counted.get(ancestor);
      if (living) living.reapedSeconds += ownSeconds + reapedSeconds;
    }
  }
}

function readingOf(member: Member): Counted {
  const { pid, start, parent } = member;
  const reapedSeconds = member.reapedCpuSeconds();
  return { pid, start, parent, ownSeconds: member.cpuSeconds() - reapedSeconds, reapedSeconds };
}
