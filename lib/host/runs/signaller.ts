import type { Observable } from 'rxjs';
import type { Exit, KillScope } from '../../model/host';
import type { SignalName } from '../../model/spec';
import { attempt } from '../../util/attempt';
import { systemClock } from '../clock';
import { Descendants, type RunIdentity } from '../processes/descendants';
import { infoOf, idOf, signalProcess } from '../processes/identity';
import type { ProcessInfo } from '../processes/process-info';
import { exists, signalGroup, signalPid } from '../processes/signals';
import { selfAndAncestors } from '../processes/table';
import type { ProcessTableCache } from '../processes/table-cache';
import { WRAPPER_SURVIVES } from '../spawn/exit-shim';

/** For this long after a death we assume that the pid has not been reused by another session's leader. */
const PID_REUSE_MS = 2000;

/** Finds and signals the processes of one run. Without a process table it signals our child's group. */
export class Signaller {
  private family?: Descendants;
  private readonly group: number;
  private readonly isOurChild: boolean;
  /** Until our child is reaped, its pid and its group's id cannot be reused. */
  private holdsPid: boolean;
  private diedAt = -Infinity;
  /** A family that has died out cannot come back, which saves a scan. */
  private allGone = false;

  constructor(
    private readonly tableCache: ProcessTableCache,
    private readonly identity: RunIdentity,
    childExit$?: Observable<Exit>,
  ) {
    this.group = (identity.wrapper ?? identity.process).pid;
    this.holdsPid = this.isOurChild = childExit$ !== undefined;
    childExit$?.subscribe(() => (this.holdsPid = false));
  }

  leaderJustDied(): void {
    this.diedAt = systemClock.now();
  }

  /** Undefined when the process table cannot be read. */
  members(scope: KillScope): ProcessInfo[] | undefined {
    const { tableCache, identity } = this;
    if (scope === 'leader') return [infoOf(identity.process) ?? []].flat().filter(({ zombie }) => !zombie);
    if (this.allGone) return [];
    const family = (this.family ??= new Descendants(identity, () => this.justDied()));
    const members = attempt(() => {
      const snapshot = this.isOurChild ? tableCache.descendants() : tableCache.all();
      return family.members(snapshot, scope);
    });
    this.allGone = scope === 'family' && members?.length === 0 && this.justDied();
    return members;
  }

  anyLeft(scope: KillScope): boolean {
    const members = this.members(scope);
    return members ? members.length > 0 : exists(-this.group);
  }

  signal(signal: SignalName, scope: KillScope): void {
    const { wrapper } = this.identity;
    // The wrapper is suspended along with its group, and could then neither record the exit nor end.
    if (wrapper && (signal === 'CONT' || signal === 'KILL')) signalProcess(wrapper, 'CONT');
    if (scope === 'leader') return this.signalLeader(signal);
    // Find the members first, while their parents are alive to link them to the run.
    const members = this.members(scope);
    // Prefer the group, which also reaches a process that is being forked, unless that would kill the wrapper.
    const spareWrapper = members && wrapper && !WRAPPER_SURVIVES.includes(signal);
    const toGroup = !spareWrapper && this.ownsGroup(members);
    if (toGroup) signalGroup(this.group, signal);
    else if (!members) this.signalLeader(signal);
    for (const member of members ?? [])
      if (!toGroup || member.group !== this.group) signalProcess(idOf(member), signal);
  }

  private signalLeader(signal: SignalName): void {
    const { process, wrapper } = this.identity;
    if (this.holdsPid && !wrapper) signalPid(process.pid, signal);
    else if (!this.descendsFrom((info) => info.pid === process.pid)) signalProcess(process, signal);
  }

  private ownsGroup(members: readonly ProcessInfo[] | undefined): boolean {
    if (this.holdsPid) return true;
    if (!members) return this.isOurChild && this.justDied();
    const inGroup = ({ group }: ProcessInfo): boolean => group === this.group;
    return members.some(inGroup) && !this.descendsFrom(inGroup);
  }

  /** We may be a command that this very service ran, and must not signal our own ancestors. */
  private descendsFrom(test: (ancestor: ProcessInfo) => boolean): boolean {
    return !this.isOurChild && selfAndAncestors().some(test);
  }

  private justDied(): boolean {
    return systemClock.now() - this.diedAt < PID_REUSE_MS;
  }
}
