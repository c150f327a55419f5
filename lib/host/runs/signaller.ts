import type { Observable } from 'rxjs';
import type { Exit, KillScope } from '../../model/host';
import type { SignalName } from '../../model/spec';
import { WRAPPER_SURVIVES } from '../spawn/exit-shim';
import { systemClock } from '../clock';
import { attempt } from '../../util/attempt';
import { entryOf, idOf, signalProcess } from '../processes/identity';
import type { ProcessTableCache } from '../processes/table-cache';
import type { ProcessInfo } from '../processes/process-info';
import { Descendants, type RunIdentity } from '../processes/descendants';
import { lineage } from '../processes/ancestors';
import { exists, signalGroup, signalPid } from '../processes/signals';

/** How long after a death we take it that the pid has not come round to another session's leader. */
const PID_REST = 2000;

/** Finds and signals the processes of one run. With no process table it falls back on our child's group. */
export class Targets {
  private family?: Descendants;
  private readonly group: number;
  private readonly isOurChild: boolean;
  /** Until our child is reaped, its pid and its group need no proof. */
  private holdsPid: boolean;
  private diedAt = -Infinity;
  /** A family that has died out stays so, which saves looking again. */
  private extinct = false;

  constructor(
    private readonly census: ProcessTableCache,
    private readonly traits: RunIdentity,
    childExit$?: Observable<Exit>,
  ) {
    this.group = (traits.wrapper ?? traits.process).pid;
    this.holdsPid = this.isOurChild = childExit$ !== undefined;
    childExit$?.subscribe(() => (this.holdsPid = false));
  }

  leaderJustDied(): void {
    this.diedAt = systemClock.now();
  }

  /** Undefined when the system will not say. */
  members(reach: KillScope): ProcessInfo[] | undefined {
    const { census, traits } = this;
    if (reach === 'leader') return [entryOf(traits.process) ?? []].flat().filter(({ zombie }) => !zombie);
    if (this.extinct) return [];
    const family = (this.family ??= new Descendants(traits, () => this.justDied()));
    const members = attempt(() => {
      const snapshot = this.isOurChild ? census.descendants() : census.everyone();
      return family.members(snapshot, reach);
    });
    this.extinct = reach === 'family' && members?.length === 0 && this.justDied();
    return members;
  }

  anyLeft(reach: KillScope): boolean {
    const members = this.members(reach);
    return members ? members.length > 0 : exists(-this.group);
  }

  signal(signal: SignalName, reach: KillScope): void {
    if (reach === 'leader') return this.signalLeader(signal);
    // Looked for first, while parents still live to show their children.
    const members = this.members(reach);
    // Only a signal to the group also reaches whoever is being forked just now.
    const spareWrapper = members && this.traits.wrapper && !WRAPPER_SURVIVES.includes(signal);
    const toGroup = !spareWrapper && this.ownsGroup(members);
    if (toGroup) signalGroup(this.group, signal);
    else if (!members) this.signalLeader(signal);
    for (const member of members ?? [])
      if (!toGroup || member.group !== this.group) signalProcess(idOf(member), signal);
  }

  private signalLeader(signal: SignalName): void {
    const { process, wrapper } = this.traits;
    if (this.holdsPid && !wrapper) signalPid(process.pid, signal);
    else if (!this.descendsFrom((entry) => entry.pid === process.pid)) signalProcess(process, signal);
  }

  private ownsGroup(members: readonly ProcessInfo[] | undefined): boolean {
    if (this.holdsPid) return true;
    if (!members) return this.isOurChild && this.justDied();
    const inGroup = ({ group }: ProcessInfo): boolean => group === this.group;
    return members.some(inGroup) && !this.descendsFrom(inGroup);
  }

  /** A service may itself have run the command that we are. */
  private descendsFrom(test: (ancestor: ProcessInfo) => boolean): boolean {
    return !this.isOurChild && lineage().some(test);
  }

  private justDied(): boolean {
    return systemClock.now() - this.diedAt < PID_REST;
  }
}
