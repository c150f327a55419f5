import type { ProcessId, KillScope } from '../../model/host';
import type { ProcessInfo } from './process-info';
import { isOurLineage } from './ancestors';
import type { Credentials, Snapshot } from './table-snapshot';

/** What a run's processes can be known by. */
export interface RunIdentity extends Credentials {
  readonly key: string;
  readonly nonce?: string;
  readonly process: ProcessId;
  /** The shell that waits for the main process and leads its session. It is no member: it must outlive them. */
  readonly wrapper?: ProcessId;
}

/** Finds a run's descendants by parent, session, marker and pipe, and remembers them. */
export class Descendants {
  /** Start times by pid. */
  private known = new Map<number, string>();
  /** Sessions and groups that a member began. */
  private founded = new Set<number>();
  private readonly homes: readonly number[];

  /** `justDied` tells whether the main process ended too recently for its pid to have come round again. */
  constructor(
    private readonly traits: RunIdentity,
    private readonly justDied: () => boolean,
  ) {
    this.homes = [traits.process.pid, ...(traits.wrapper ? [traits.wrapper.pid] : [])];
  }

  members(snapshot: Snapshot, reach: Exclude<KillScope, 'leader'>): ProcessInfo[] {
    const members = new Map<number, ProcessInfo>();
    const admit = (entry: ProcessInfo): void => {
      if (members.has(entry.pid) || entry.zombie || isOurLineage(entry) || this.isOutsider(snapshot, entry)) return;
      members.set(entry.pid, entry);
      this.founded.add(entry.pid);
    };
    for (const pid of this.homes) this.founded.add(pid);
    this.seeds(snapshot).forEach(admit);

    // The loop also visits those whom it admits. A living member in a session proves that its number is not reused.
    const visited = new Set<number>();
    for (const member of members.values()) {
      snapshot.childrenOf(member.pid).forEach(admit);
      if (!this.founded.has(member.session) || visited.has(member.session)) continue;
      visited.add(member.session);
      snapshot.inSession(member.session).forEach(admit);
    }

    this.known = new Map([...members.values()].map(({ pid, start }) => [pid, start]));
    this.founded = visited;
    return [...members.values()].filter((member) => reach === 'family' || this.isAtHome(member));
  }

  private seeds(snapshot: Snapshot): ProcessInfo[] {
    const { key, nonce, process, wrapper, pipes = [] } = this.traits;
    const present = (pid: number, start: string): ProcessInfo[] =>
      [snapshot.get(pid) ?? []].flat().filter((entry) => entry.start === start);
    const isOurs = (founder: ProcessId): boolean => {
      const holder = snapshot.get(founder.pid);
      return holder ? holder.start === founder.start : this.justDied();
    };
    // An older process at the same pipe was left by an earlier run. A main process that was never seen has no age.
    const isOlder = (entry: ProcessInfo): boolean => Number(entry.start) < Number(process.start);
    return [
      ...present(process.pid, process.start),
      ...[...this.known].flatMap(([pid, start]) => present(pid, start)),
      ...[process, wrapper].flatMap((founder) => (founder && isOurs(founder) ? snapshot.inSession(founder.pid) : [])),
      ...snapshot.markedWith(key, this.traits).flatMap(({ entry, marker }) => (marker.nonce === nonce ? entry : [])),
      ...pipes.flatMap((pipe) => snapshot.orphansWritingTo(pipe)).filter((entry) => !isOlder(entry)),
    ];
  }

  private isOutsider(snapshot: Snapshot, entry: ProcessInfo): boolean {
    const { key, process, wrapper } = this.traits;
    if (entry.pid === wrapper?.pid && entry.start === wrapper.start) return true;
    if (entry.pid === process.pid && entry.start === process.start) return false;
    const marker = snapshot.markerOf(entry);
    return marker !== undefined && marker.key !== key;
  }

  private isAtHome({ session, group }: ProcessInfo): boolean {
    return this.homes.includes(session) || this.homes.includes(group);
  }
}
