import type { ProcessId, KillScope, Terminal } from '../../model/host';
import { orphansOn } from '../terminal/orphans';
import type { ProcessInfo } from './process-info';
import { isSelfOrAncestor } from './table';
import type { OwnerHints, ProcessSnapshot } from './table-snapshot';

/** What identifies the processes of one run. */
export interface RunIdentity extends OwnerHints {
  readonly key: string;
  readonly nonce?: string;
  readonly process: ProcessId;
  /** The wrapper shell, which leads the session. It must outlive the run, so it does not count as a member. */
  readonly wrapper?: ProcessId;
  /** Its processes have the nonce in a resource limit too. */
  readonly hasLimitTag?: boolean;
  readonly terminal?: Terminal;
}

/** Finds a run's family (the main process and its descendants) by parent, session, marker, tag and output pipe. */
export class Descendants {
  /** The start times of the members last seen, by pid. They stay members even when nothing else shows it. */
  private known = new Map<number, string>();
  /** The ids of the sessions and groups that a member created. */
  private ownSessions = new Set<number>();
  /** The pids of the main process and its wrapper, one of which names the run's own session and group. */
  private readonly leaderPids: readonly number[];

  /** `justDied` tells whether the main process ended too recently for its pid to have been reused. */
  constructor(
    private readonly identity: RunIdentity,
    private readonly justDied: () => boolean,
  ) {
    this.leaderPids = [identity.process.pid, identity.wrapper?.pid, identity.session].filter(
      (pid) => pid !== undefined,
    );
  }

  members(snapshot: ProcessSnapshot, scope: Exclude<KillScope, 'leader'>): ProcessInfo[] {
    const members = new Map<number, ProcessInfo>();
    const add = (info: ProcessInfo): void => {
      if (members.has(info.pid) || info.zombie || isSelfOrAncestor(info) || this.isExcluded(snapshot, info)) return;
      members.set(info.pid, info);
      this.ownSessions.add(info.pid);
    };
    for (const pid of this.leaderPids) this.ownSessions.add(pid);
    this.seeds(snapshot).forEach(add);

    // The loop also visits the members that it adds. A session's id is not reused while a member lives in it.
    const visited = new Set<number>();
    for (const member of members.values()) {
      snapshot.childrenOf(member.pid).forEach(add);
      if (!this.ownSessions.has(member.session) || visited.has(member.session)) continue;
      visited.add(member.session);
      snapshot.inSession(member.session).forEach(add);
    }

    this.known = new Map([...members.values()].map(({ pid, start }) => [pid, start]));
    this.ownSessions = visited;
    return [...members.values()].filter((member) => scope === 'family' || this.isInLeaderSession(member));
  }

  private seeds(snapshot: ProcessSnapshot): ProcessInfo[] {
    const { key, nonce, process, hasLimitTag, wrapper, terminal, pipes = [] } = this.identity;
    const tagged = hasLimitTag && nonce ? snapshot.withLimitTag(nonce) : [];
    const present = (pid: number, start: string): ProcessInfo[] =>
      [snapshot.get(pid) ?? []].flat().filter((info) => info.start === start);
    const isOurs = (leader: ProcessId): boolean => {
      const holder = snapshot.get(leader.pid);
      return holder ? holder.start === leader.start : this.justDied();
    };
    // An older writer to the pipe belongs to an earlier run. If our start time is unknown, none counts as older.
    const isOlder = (info: ProcessInfo): boolean => Number(info.start) < Number(process.start);
    return [
      ...present(process.pid, process.start),
      ...[...this.known].flatMap(([pid, start]) => present(pid, start)),
      ...[process, wrapper].flatMap((leader) => (leader && isOurs(leader) ? snapshot.inSession(leader.pid) : [])),
      ...snapshot.markedWith(key, this.identity).flatMap(({ info, marker }) => (marker.nonce === nonce ? info : [])),
      ...tagged.filter((info) => snapshot.isCredible(info, this.identity)),
      ...pipes.flatMap((pipe) => snapshot.orphansWritingTo(pipe)).filter((info) => !isOlder(info)),
      ...(terminal ? orphansOn(snapshot, terminal) : []),
    ];
  }

  private isExcluded(snapshot: ProcessSnapshot, info: ProcessInfo): boolean {
    const { key, process, wrapper } = this.identity;
    if (info.pid === wrapper?.pid && info.start === wrapper.start) return true;
    if (info.pid === process.pid && info.start === process.start) return false;
    const marker = snapshot.markerOf(info);
    return marker !== undefined && marker.key !== key;
  }

  private isInLeaderSession({ session, group }: ProcessInfo): boolean {
    return this.leaderPids.includes(session) || this.leaderPids.includes(group);
  }
}
