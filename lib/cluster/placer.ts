import { describeCause } from '../model/event-text';
import type { Handover, Standing } from '../model/placement';
import { servicesOf } from '../model/spec-tree';
import { redactorFor } from '../redact/redactor';
import type { Claim } from '../runtime/placement/claims';
import type { MemberContext } from './context';
import type { Write } from './etcd/client';
import { HELD, type LocalEntry } from './local-entry';
import { claimDelay, lastAfter, type Leaving, storyOf, wantsTakeover } from './policy';
import { encodeRecord, type EntryRecord, MAX_MESSAGE_CHARS } from './records';
import type { EntryView } from './view';
import { Writer } from './writer';

const RETRY_MS = 250;

/**
 * Claims one entry for this machine, and lets go of it. The entry runs only while there is a local claim. That is made
 * only from the answer to our own transaction, and is dropped before we ask etcd to forget it. So neither a view that
 * lags nor a request whose outcome is unknown can start it.
 */
export class Placer {
  /** A stop never waits for a write. */
  private readonly writer: Writer;
  /** As of the latest look. */
  private entry?: LocalEntry;
  private stopping?: Promise<void>;
  private freeSince?: number;
  private claimedAt?: number;
  private leaving?: Leaving;
  /** Then it is not taken over again, which would disturb the machine where it works. */
  private hasFailedHere = false;

  constructor(
    private readonly context: MemberContext,
    readonly path: string,
  ) {
    this.writer = new Writer(context, `the placement of ${path}`);
  }

  /** Compares the entry here with the cluster, and takes the next step. `entry` is absent once it has no placement. */
  look(entry: LocalEntry | undefined): void {
    const view = this.context.view.entry(this.path);
    const { claim } = this;
    this.entry = entry;
    this.freeSince = view.holder ? undefined : this.freeSince;
    if (claim && entry) this.keep(entry, claim, view);
    else if (claim) this.drop({ reason: `it lost its placement on ${this.context.node}` });
    else if (entry) this.keepDown(entry, view);
    if (this.isToGiveBack(view)) this.writer.attempt(() => this.giveBack(view));
    else if (entry && !claim && !this.stopping) this.compete(entry, view);
  }

  /** Resolves when the entry is down here, if it is on its way. */
  async settled(): Promise<void> {
    await this.stopping;
  }

  /** Has etcd forget a claim that we have dropped, with no wait for the view. */
  async handBack(): Promise<void> {
    const view = this.context.view.entry(this.path);
    if (this.isToGiveBack(view)) await this.giveBack(view);
  }

  private get claim(): Claim | undefined {
    return this.context.claims.all.find(({ path }) => path === this.path);
  }

  private isOurs({ holder }: EntryView): boolean {
    return holder !== undefined && holder.lease === this.context.claims.lease?.id;
  }

  /** A daemon that found no record of its claim may yet find the entry running, and must stop that first. */
  private isToGiveBack(view: EntryView): boolean {
    return !this.claim && this.isOurs(view) && this.entry?.isDown !== false;
  }

  private keep(entry: LocalEntry, claim: Claim, view: EntryView): void {
    // A claim that is being made is in the record before its entry is started.
    if (this.stopping || (this.writer.isBusy && entry.hold && this.claimedAt === undefined)) return;
    const leaving = this.reasonToLeave(entry, claim, view);
    if (leaving) this.letGo(entry, leaving, view);
    else if (this.context.view.revision >= claim.fence) entry.applyHolds(view.holds.paths);
    if (view.holder?.created === claim.fence) this.publish(entry, view.holder, view, leaving !== undefined);
  }

  private reasonToLeave(entry: LocalEntry, { fence }: Claim, { holder, holds, move }: EntryView): Leaving | undefined {
    const { lease, node, view } = this.context;
    const { hold } = entry;
    const isKnown = view.revision >= fence;
    const failedStart = entry.failedStart();
    if (hold && this.leaving) return this.leaving;
    if (lease.isRunningOut) return { reason: `${node} could not renew its lease` };
    if (hold?.standing === 'failed') return { reason: `on ${node} it ${hold.reason}`, hasFailed: true };
    if (isKnown && holder?.created !== fence) return { reason: `etcd no longer had the claim of ${node}` };
    if (isKnown && holds.paths.includes(this.path)) return { reason: 'an operator stopped it' };
    if (isKnown && move && move.to !== node) return { reason: move.reason };
    if (failedStart) return { reason: `on ${node} ${describeCause(failedStart)}`, hasFailed: true };
    const obstacle = entry.obstacle(node) ?? (hold && `the daemon on ${node} was interrupted as it changed hands`);
    return obstacle === undefined ? undefined : { reason: obstacle };
  }

  /** The claim is kept for as long as anything may be left of the entry. */
  private letGo(entry: LocalEntry, leaving: Leaving, view: EntryView): void {
    const { clock, runtime } = this.context;
    if (entry.hold && entry.state === 'dirty') return;
    if (this.leaving !== leaving)
      runtime.log(
        leaving.hasFailed || this.context.lease.isRunningOut ? 'warning' : 'info',
        `${this.path} leaves this machine because ${leaving.reason}`,
      );
    this.leaving = leaving;
    const isHeld = view.holds.paths.includes(this.path);
    const down = isHeld
      ? entry.holdDown('held', HELD)
      : entry.holdDown('unplaced', `is leaving because ${leaving.reason}`);
    this.stopping = down.then(() => {
      this.stopping = undefined;
      const heldMs = this.claimedAt === undefined ? undefined : clock.now() - this.claimedAt;
      if (entry.state !== 'dirty' && !runtime.tree.isDetached) this.drop({ ...leaving, heldMs });
      this.context.lookAgain();
    });
  }

  private drop(leaving: Leaving): void {
    if (!this.context.claims.drop(this.path)) return this.context.lookAgain(this.context.clock.now() + RETRY_MS);
    this.leaving = leaving;
    this.claimedAt = undefined;
    this.hasFailedHere ||= leaving.hasFailed === true;
  }

  private async giveBack({ holder, last }: EntryView): Promise<number | undefined> {
    const { etcd, keys, node, runtime } = this.context;
    const leaving = this.leaving ?? { reason: `${node} lost track of its claim` };
    const reason = redactorFor(runtime.config).message(leaving.reason).slice(0, MAX_MESSAGE_CHARS);
    const before = last ?? { node, failedOn: [], failures: 0, began: this.context.clock.wall() };
    const key = keys.record(this.path, 'holder');
    return etcd.transact(
      [{ key, created: holder?.created ?? 0 }],
      [{ remove: key }, this.put('last', lastAfter(before, node, { ...leaving, reason }))],
    );
  }

  /** Others wait on this for the answer to an operator's command. */
  private publish(
    entry: LocalEntry,
    holder: NonNullable<EntryView['holder']>,
    { holds }: EntryView,
    isLeaving: boolean,
  ): void {
    const { etcd, keys } = this.context;
    const state = isLeaving && entry.state !== 'dirty' ? 'changing' : entry.state;
    if (state === holder.state && holds.modified === holder.applied) return;
    const record = { node: holder.node, story: holder.story, state, applied: holds.modified };
    const key = keys.record(this.path, 'holder');
    this.writer.attempt(() =>
      etcd.transact([{ key, modified: holder.modified }], [this.put('holder', record, holder.lease)]),
    );
  }

  /** It is held whenever we have no claim, with a cause that tells operators where it is. */
  private keepDown(entry: LocalEntry, view: EntryView): void {
    const [standing, reason] = this.standingOf(view);
    const { hold } = entry;
    if (this.stopping || (hold?.standing === standing && hold.reason === reason)) return;
    if (standing === 'elsewhere') this.context.runtime.log('info', `${this.path} ${reason}`);
    this.stopping = entry.holdDown(standing, reason).then(() => {
      this.stopping = undefined;
      this.context.lookAgain();
    });
  }

  private standingOf(view: EntryView): [Standing, string] {
    const { holder, holds, last } = view;
    if (!this.context.isInTouch()) return ['unplaced', 'is not placed here, and etcd has not said where it is'];
    if (holds.paths.includes(this.path)) return ['held', HELD];
    if (holder && !this.isOurs(view))
      return ['elsewhere', `runs on ${holder.node}${holder.story ? `, ${holder.story}` : ''}`];
    return ['unplaced', `waits to be placed on a machine${last?.reason ? `, since ${last.reason}` : ''}`];
  }

  private compete(entry: LocalEntry, view: EntryView): void {
    const { clock, etcd, keys, lease, node } = this.context;
    const isAble = this.context.isInTouch() && entry.couldStart(node) && entry.state !== 'dirty';
    if (!isAble || view.holds.paths.includes(this.path)) return void (this.freeSince = undefined);
    if (!view.holder) {
      this.freeSince ??= clock.now();
      const due = this.freeSince + claimDelay(entry.spec, view, this.context.view.candidatesFor(this.path), node);
      if (clock.now() < due) this.context.lookAgain(due);
      else this.writer.attempt(() => this.makeClaim(entry));
    } else if (!this.hasFailedHere && wantsTakeover(entry.spec.placement, view, node)) {
      const move = this.put('move', { to: node, reason: `${node}, which is preferred, came back` }, lease.id);
      const isUnchanged = [{ key: keys.record(this.path, 'holder'), created: view.holder.created }];
      this.writer.attempt(() => etcd.transact(isUnchanged, [move]));
    }
  }

  private async makeClaim(entry: LocalEntry): Promise<number | undefined> {
    const { claims, clock, etcd, guard, keys, lease, node, view } = this.context;
    const id = await lease.secure();
    if (id === undefined) return undefined;
    const { holder, last, holds } = view.entry(this.path);
    if (holder || holds.paths.includes(this.path)) return undefined;
    const story = storyOf(last, node);
    const began = last?.began ?? clock.wall();
    const handover = { holds: holds.paths, doneUpTo: this.doneUpTo(entry, holds.liftedAt, began) };
    const fence = await etcd.transact(
      [
        { key: keys.record(this.path, 'holder'), created: 0 },
        { prefix: keys.entry(this.path), unchangedSince: view.revision },
      ],
      [
        this.put('holder', { node, story, state: 'changing', applied: holds.modified }, id),
        this.put('last', { node, failedOn: last?.failedOn ?? [], failures: last?.failures ?? 0, began }),
        { remove: keys.record(this.path, 'move') },
      ],
    );
    if (fence === undefined) return undefined;
    this.leaving = { reason: `${node} could not start its guard`, hasFailed: true };
    const runs = servicesOf(entry.spec).map(({ path }) => path);
    if (claims.lease?.id !== id || !claims.set({ path: this.path, fence, runs })) return fence;
    await guard.replace();
    this.leaving = undefined;
    this.claimedAt = clock.now();
    if (!lease.isRunningOut && entry.obstacle(node) === undefined)
      entry.start(`was placed on ${node}${story ? `, ${story}` : ''}`, handover);
    return fence;
  }

  /** Nothing falls due before an entry is first placed, or while an operator has it stopped. */
  private doneUpTo({ spec }: LocalEntry, liftedAt = 0, began = 0): Handover['doneUpTo'] {
    const scheduled = servicesOf(spec).filter((each) => each.kind === 'command' && each.schedule !== undefined);
    const timeOf = (path: string): number =>
      Math.max(this.context.view.lastDue(this.path, path).due ?? began, liftedAt);
    return Object.fromEntries(scheduled.map(({ path }) => [path, timeOf(path)]));
  }

  private put<Name extends 'holder' | 'last' | 'move'>(name: Name, record: EntryRecord<Name>, lease?: string): Write {
    return { put: this.context.keys.record(this.path, name), value: encodeRecord(record), lease };
  }
}
