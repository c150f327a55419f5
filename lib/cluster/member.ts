import { hostname } from 'node:os';
import { auditTime, merge, skipUntil, Subject, Subscription, tap } from 'rxjs';
import { waitAtMost } from '../host/clock';
import { isHeldByCluster } from '../model/intent';
import { type ClusterSpec, placedEntriesOf, placedEntryOf } from '../model/placement';
import type { PlacementGate } from '../runtime/placement';
import type { Runtime } from '../runtime/runtime';
import { messageOf } from '../util/errors';
import { memoize } from '../util/memoize';
import type { MemberContext } from './context';
import { Control } from './control';
import { Etcd } from './etcd/client';
import { Mirror } from './etcd/mirror';
import { Transport } from './etcd/transport';
import { Guard } from './guard';
import { Lease } from './lease';
import { LocalEntry } from './local-entry';
import { Publisher } from './overview/publisher';
import { Reader } from './overview/reader';
import { ServedOverview } from './overview/served';
import { Placer } from './placer';
import { Presence } from './presence';
import { Keys } from './records';
import { ClusterView } from './view';

/** Changes that come within this long are looked at together. */
const BATCH_MS = 10;
/** How long an orderly shutdown waits for etcd. After that, the lease runs out by itself. */
const FAREWELL_MS = 3000;
/** The trees in one answer of the daemon take no more than this, so that a request cannot hold up its lease. */
const MAX_SERVED_TREE_BYTES = 4 * 1024 * 1024;

export function nodeNameOf({ node }: ClusterSpec): string {
  return node ?? hostname();
}

/** A daemon's part in its cluster. Whenever etcd, the lease or the tree changes, it looks at every placed entry. */
export class Member {
  readonly context: MemberContext;
  private readonly mirror: Mirror;
  private readonly lease: Lease;
  private readonly guard: Guard;
  private readonly presence: Presence;
  private readonly reader: Reader;
  private readonly publisher: Publisher;
  private readonly placers = new Map<string, Placer>();
  private readonly warnings = new Map<string, string>();
  private readonly asked$ = new Subject<void>();
  private readonly looked$ = new Subject<void>();
  private readonly looking: Subscription;
  private alarm = { at: Infinity, timer: Subscription.EMPTY };

  constructor(
    private readonly runtime: Runtime,
    private readonly gate: PlacementGate,
    cluster: ClusterSpec,
  ) {
    const { claims } = gate;
    const { clock } = runtime.host;
    // A member that hangs must leave time to try the others before the lease runs out.
    const etcd = new Etcd(new Transport(cluster, Math.max(750, cluster.lease / 8)));
    const keys = new Keys(cluster);
    const mirror = (this.mirror = new Mirror(etcd, keys.watched));
    const lease = (this.lease = new Lease({ etcd, claims, clock, lengthMs: cluster.lease, keys, listing: mirror }));
    const guard = (this.guard = new Guard(gate.directory, runtime.paths.treeId));
    const view = new ClusterView(keys, mirror);
    this.context = {
      runtime,
      clock,
      node: nodeNameOf(cluster),
      etcd,
      keys,
      view,
      lease,
      claims,
      guard,
      isInTouch: () => lease.id !== undefined && mirror.revision > 0,
      catchesUpWith: (revision) => mirror.catchesUpWith(revision),
      lookAgain: (at) => this.lookAgain(at),
      warn: (topic, message) => this.warn(topic, message),
    };
    this.presence = new Presence(this.context, cluster.lease);
    this.reader = new Reader(cluster, { root: () => runtime.tree.configured, maxTreeBytes: MAX_SERVED_TREE_BYTES });
    this.publisher = new Publisher(this.context, this.presence, this.reader.etcd);
    gate.overview = new ServedOverview(this.context, cluster.name, this.reader);
    gate.control = new Control(this.context, this.looked$);
    for (const { path } of claims.all) this.placerOf(path);
    const changed$ = merge(
      mirror.changed$.pipe(tap((changed) => view.update(changed))),
      lease.changed$,
      runtime.tree.changed$,
      this.asked$,
    );
    // Until its first cycle the tree is the stored one, from which nothing can be started.
    this.looking = merge(changed$, runtime.cycles$)
      .pipe(auditTime(BATCH_MS, clock), skipUntil(runtime.cycles$))
      .subscribe(() => this.look());
  }

  /** After a full stop it hands everything over. Otherwise the next daemon has until the lease runs out. */
  async close(): Promise<void> {
    const { runtime, lease, mirror } = this;
    const isForGood = runtime.stopped || runtime.tree.endCause !== undefined;
    if (isForGood)
      await waitAtMost(
        FAREWELL_MS,
        this.leave().catch(() => undefined),
      );
    this.looking.unsubscribe();
    this.alarm.timer.unsubscribe();
    this.looked$.complete();
    lease.close();
    mirror.close();
    this.reader.close();
    this.context.etcd.transport.close();
  }

  private async leave(): Promise<void> {
    const { claims, etcd } = this.context;
    const placers = [...this.placers.values()];
    const published = this.publisher.leave().catch(() => undefined);
    this.look();
    await Promise.all([published, ...placers.map((placer) => placer.settled().then(() => placer.handBack()))]);
    this.lease.close();
    if (claims.all.length === 0 && claims.lease) await etcd.revoke(claims.lease.id);
  }

  private look(): void {
    const { runtime, gate, lease, mirror } = this;
    if (runtime.tree.isDetached) return;
    const entries = new Map(
      placedEntriesOf(runtime.tree.configured).map((spec) => [spec.path, new LocalEntry(runtime, spec)]),
    );
    for (const path of entries.keys()) this.placerOf(path);
    for (const placer of this.placers.values()) {
      const entry = entries.get(placer.path);
      placer.look(entry);
      if (!entry) this.releaseUnplaced(placer.path);
    }
    this.presence.look([...entries.values()]);
    this.publisher.look();
    const failure = lease.failure ?? (mirror.revision === 0 && mirror.failure ? messageOf(mirror.failure) : undefined);
    if (this.context.isInTouch()) this.warn('etcd', undefined);
    else if (failure !== undefined && !this.warnings.has('etcd')) this.warn('etcd', `cannot reach etcd: ${failure}`);
    if (gate.claims.all.length > 0) this.watchDeadline();
    this.looked$.next();
  }

  /** A reload has taken its placement away, so it now runs on every machine. */
  private releaseUnplaced(path: string): void {
    const { tree } = this.runtime;
    const isHeld = isHeldByCluster(tree.stateOf(path).intent) && !placedEntryOf(path, tree.configured);
    if (isHeld)
      tree.request(
        path,
        { action: 'start', handover: { holds: [], doneUpTo: {} } },
        { kind: 'config', path, change: 'changed' },
      );
  }

  /** The daemon and the guard each stand in for the other. */
  private watchDeadline(): void {
    const { gate, guard } = this;
    const { stopAt = 0, killAt = 0 } = gate.claims.lease ?? {};
    if (gate.isLapsed) return gate.killIfLapsed();
    this.lookAgain(this.context.clock.now() < stopAt ? stopAt : killAt);
    if (guard.isAlive || guard.isStarting) return;
    guard.replace().then(
      () => this.warn('guard', undefined),
      (error: unknown) =>
        this.warn('guard', `only the daemon now keeps placed entries to their lease: ${messageOf(error)}`),
    );
  }

  private placerOf(path: string): Placer {
    return memoize(this.placers, path, () => new Placer(this.context, path));
  }

  private lookAgain(at?: number): void {
    const { clock } = this.context;
    if (at === undefined) return this.asked$.next();
    if (at >= this.alarm.at || this.looking.closed) return;
    this.alarm.timer.unsubscribe();
    const ring = (): void => {
      this.alarm = { at: Infinity, timer: Subscription.EMPTY };
      this.asked$.next();
    };
    this.alarm = { at, timer: clock.schedule(ring, at - clock.now()) };
  }

  /** Each warning is logged once, until its topic has none or another. */
  private warn(topic: string, message: string | undefined): void {
    if (message === undefined) return void this.warnings.delete(topic);
    if (this.warnings.get(topic) !== message) this.runtime.log('warning', message);
    this.warnings.set(topic, message);
  }
}
