import {
  defer,
  filter,
  first,
  firstValueFrom,
  lastValueFrom,
  map,
  type Observable,
  repeat,
  startWith,
  timer,
} from 'rxjs';
import { listOf } from '../model/event-text';
import type { Cause } from '../model/events';
import type { StartAction } from '../model/node';
import { isHeldAmong, type PlacedSpec } from '../model/placement';
import { describeRefusal, type RefusalCode } from '../model/refusal';
import { isWithin, nodesOf } from '../model/spec-tree';
import type { ClusterControl } from '../runtime/placement';
import type { Claim } from '../runtime/placement/claims';
import { messageOf } from '../util/errors';
import type { MemberContext } from './context';
import { LocalEntry } from './local-entry';
import { encodeRecord, type EntryRecord } from './records';
import { ClusterView, type EntryView } from './view';

const RETRY_MS = 250;
/** Each try goes to another member, and a change of leader takes a second or two. */
const TRIES = 8;
const NAMES_SHOWN = 5;

type Holds = EntryRecord<'holds'>;

/** Operators' commands for placed entries, which may be typed on any machine. Each is written to etcd for the holder. */
export class Control implements ClusterControl {
  constructor(
    private readonly context: MemberContext,
    /** Emits whenever the entries have been looked at. */
    private readonly looked$: Observable<void>,
  ) {}

  async request(
    entry: PlacedSpec,
    path: string,
    action: StartAction | 'stop',
    cause: Cause,
  ): Promise<RefusalCode | undefined> {
    if (action === 'stop') return this.stop(entry, path);
    const isHere = (): boolean => this.context.claims.over(path) !== undefined && !this.local(entry).hold;
    const here = (): Promise<RefusalCode | undefined> =>
      lastValueFrom(this.context.runtime.tree.request(path, { action }, cause), { defaultValue: undefined });
    const { holder, holds } = this.context.view.entry(entry.path);
    const wasHeld = holds.paths.some((held) => isWithin(held, path) || isWithin(path, held));
    // The machine that has it needs no etcd to restart it.
    if (isHere() && !wasHeld) return here();
    if (holder && !wasHeld && (action !== 'start' || needsOperator(entry, path))) return 'placed_elsewhere';
    const refusal = await this.start(entry, path);
    return isHere() && needsOperator(entry, path) ? here() : refusal;
  }

  async move(entry: PlacedSpec, to: string): ReturnType<ClusterControl['move']> {
    const { view } = this.context;
    const refused = (problem: string, refusal: RefusalCode = 'cannot_move') => ({ problem, refusal }) as const;
    const unreachable = refused(describeRefusal('no_etcd'), 'no_etcd');
    if (!this.context.isInTouch()) return unreachable;
    const { holder, holds } = view.entry(entry.path);
    const candidates = view.candidatesFor(entry.path);
    const { oneOf, takeover } = entry.placement;
    const preferred = oneOf?.find((node) => candidates.includes(node));
    if (holds.paths.includes(entry.path)) return refused('an operator has stopped it; start it first');
    if (holder?.node === to) return undefined;
    if (!candidates.includes(to))
      return refused(
        `${to} is not among the machines that can run it now: ${listOf(candidates.sort(), NAMES_SHOWN) || 'none'}`,
      );
    if (takeover && preferred !== to) return refused(`${preferred} would take it over again; remove takeover first`);

    const revision = await this.persist(() => this.askToMove(entry.path, to));
    if (revision === undefined) return unreachable;
    const isOver = ({ holder: now, holds: held, move }: EntryView): boolean =>
      now?.state === 'dirty' || held.paths.includes(entry.path) || (!move && now?.state !== 'changing');
    const after = await this.until(entry, revision, isOver);
    if (!after) return { problem: `${describeRefusal('no_etcd')}, so the move may or may not have been made` };
    const where = after.holder?.node;
    if (where === to && after.holder?.state === 'up') return undefined;
    return {
      problem: where === to ? `it has not come up on ${to}; run "why" there` : `it is now on ${where ?? 'no machine'}`,
    };
  }

  noteDue({ path, fence }: Claim, service: string, due: number): Observable<boolean> {
    const { claims, clock, etcd, keys, lease, view } = this.context;
    const key = keys.due(path, service);
    const isStillOurs = (): boolean => claims.over(path)?.fence === fence && !lease.isRunningOut;
    // A try that we gave up on may reach etcd much later, and must not turn the time back then.
    const write = (): Promise<number | undefined> =>
      etcd.transact(
        [
          { key: keys.record(path, 'holder'), created: fence },
          { key, modified: view.lastDue(path, service).modified },
        ],
        [{ put: key, value: encodeRecord({ due }) }],
      );
    return defer(() => this.tryOnce(`the run of ${service}`, write)).pipe(
      repeat({ delay: () => timer(RETRY_MS, clock) }),
      map((revision) => revision !== undefined),
      first((isNoted) => isNoted || !isStillOurs()),
    );
  }

  /** Only a claim ends a move, so none may be asked for once the entry has changed hands, as by an earlier try. */
  private async askToMove(path: string, to: string): Promise<number | undefined> {
    const { etcd, keys, view } = this.context;
    const { holder } = view.entry(path);
    if (holder?.node === to) return view.revision;
    const value = encodeRecord({ to, reason: `an operator moved it to ${to}` });
    return etcd.transact(
      [{ key: keys.record(path, 'holder'), created: holder?.created ?? 0 }],
      [{ put: keys.record(path, 'move'), value, lease: view.machines.get(to)?.lease }],
    );
  }

  private async stop(entry: PlacedSpec, path: string): Promise<RefusalCode | undefined> {
    const revision = await this.changeHolds(entry, (holds) => ({
      ...holds,
      paths: this.local(entry).holdsWith(holds.paths, path),
    }));
    const isOver = ({ holder, holds }: EntryView): boolean =>
      !holder || !isHeldAmong(holds.paths, path) || (holder.applied >= (revision ?? 0) && holder.state !== 'changing');
    const after = revision === undefined ? undefined : await this.until(entry, revision, isOver);
    if (!after) return 'no_etcd';
    return after.holder?.state === 'dirty' && after.holder.node !== this.context.node ? 'fails_elsewhere' : undefined;
  }

  /** As on one machine, this lifts the holds on the node, on those under it and on its supervisors. */
  private async start(entry: PlacedSpec, path: string): Promise<RefusalCode | undefined> {
    const { clock, view } = this.context;
    const revision = await this.changeHolds(entry, (holds) => {
      const paths = holds.paths.filter((held) => !isWithin(held, path) && !isWithin(path, held));
      return { paths, liftedAt: paths.length < holds.paths.length ? clock.wall() : holds.liftedAt };
    });
    const failures = view.entry(entry.path).last?.failures ?? 0;
    const isOver = ({ holder, holds, last }: EntryView): boolean => {
      if (holder) return holder.applied >= (revision ?? 0) && holder.state !== 'changing';
      return (
        holds.paths.includes(entry.path) ||
        view.candidatesFor(entry.path).length === 0 ||
        (last?.failures ?? 0) > failures
      );
    };
    const after = revision === undefined ? undefined : await this.until(entry, revision, isOver);
    if (!after) return 'no_etcd';
    if (!after.holder) return view.candidatesFor(entry.path).length === 0 ? 'no_machine' : 'fails_elsewhere';
    return after.holder.state === 'up' || after.holder.node === this.context.node ? undefined : 'fails_elsewhere';
  }

  /** Either command also ends a backoff. It resolves to the revision of the change, unless etcd could not be reached. */
  private changeHolds({ path }: PlacedSpec, change: (holds: Holds) => Holds): Promise<number | undefined> {
    const { etcd, keys } = this.context;
    return this.persist(async () => {
      const listing = await etcd.list(keys.entry(path));
      const { holds, last } = new ClusterView(keys, listing).entry(path);
      const record = change({ paths: holds.paths, liftedAt: holds.liftedAt });
      const cleared = last && { node: last.node, reason: last.reason, began: last.began, failedOn: [], failures: 0 };
      return etcd.transact(
        [{ prefix: keys.entry(path), unchangedSince: listing.revision }],
        [
          { put: keys.record(path, 'holds'), value: encodeRecord(record) },
          ...(cleared ? [{ put: keys.record(path, 'last'), value: encodeRecord(cleared) }] : []),
        ],
      );
    });
  }

  private async persist(write: () => Promise<number | undefined>): Promise<number | undefined> {
    for (let tries = 0; tries < TRIES; tries++) {
      const revision = await this.tryOnce("an operator's command", write);
      if (revision !== undefined || !this.context.isInTouch()) return revision;
      await lastValueFrom(timer(RETRY_MS, this.context.clock));
    }
    return undefined;
  }

  private async tryOnce(subject: string, write: () => Promise<number | undefined>): Promise<number | undefined> {
    try {
      const revision = await write();
      this.context.warn(subject, undefined);
      return revision;
    } catch (error) {
      this.context.warn(subject, `cannot note ${subject}: ${messageOf(error)}`);
      return undefined;
    }
  }

  /** Resolves to the view once that has seen our write and `isOver`, or to nothing if we lose touch with etcd first. */
  private until(
    { path }: PlacedSpec,
    revision: number,
    isOver: (view: EntryView) => boolean,
  ): Promise<EntryView | undefined> {
    const { view } = this.context;
    const views$ = this.looked$.pipe(
      startWith(undefined),
      map(() => (this.context.isInTouch() ? view.entry(path) : undefined)),
      filter((each) => !each || (view.revision >= revision && isOver(each))),
    );
    return firstValueFrom(views$, { defaultValue: undefined });
  }

  private local(entry: PlacedSpec): LocalEntry {
    return new LocalEntry(this.context.runtime, entry);
  }
}

/** Whether it runs only when an operator names it, which cannot be done from another machine. */
function needsOperator(entry: PlacedSpec, path: string): boolean {
  const node = nodesOf(entry).find((each) => each.path === path);
  return (
    node?.kind === 'command' && (!node.autostart || node.schedule !== undefined || node.restartPolicy !== 'permanent')
  );
}
