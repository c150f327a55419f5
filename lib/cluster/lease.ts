import { setTimeout as delay } from 'node:timers/promises';
import { Subject } from 'rxjs';
import type { Clock } from '../model/host';
import type { Claims, LeaseTerm } from '../runtime/placement/claims';
import { messageOf } from '../util/errors';
import type { Etcd, Listing } from './etcd/client';
import { termOf } from './policy';
import type { Keys } from './records';

const RENEWALS_PER_LEASE = 5;
const RETRY_MS = 200;
/** A machine with nothing to lose slows down to this, so that thousands do not keep a weak etcd down. */
const LAST_RETRY_MS = 800;

interface LeaseParts {
  readonly etcd: Etcd;
  readonly claims: Claims;
  readonly clock: Clock;
  readonly lengthMs: number;
  readonly keys: Keys;
  /** The watched keys, as they are kept current. */
  readonly listing: Listing;
}

type Grant = Pick<LeaseTerm, 'id' | 'election' | 'lengthMs'>;

/**
 * This machine's lease in etcd. It takes over the last daemon's, and gets another once that is lost.
 *
 * A renewal counts only under the leader that granted the lease. A former leader that wakes from a freeze may renew a
 * lease that its successor lets run out, or revoke one that its successor has renewed. So after an election, the claims
 * go to a new lease, of which no former leader knows.
 */
export class Lease {
  readonly changed$ = new Subject<void>();
  /** Why the latest try to renew it failed, if it did. */
  failure?: string;
  private grant?: Grant;
  /** Until then, etcd is known to have answered for it. */
  private liveUntil = -Infinity;
  private renewing: Promise<void> = Promise.resolve();
  private securing?: Promise<void>;
  private readonly closing = new AbortController();

  constructor(private readonly parts: LeaseParts) {
    this.grant = parts.claims.lease;
    void this.keepRenewing();
  }

  /** Absent while we are out of touch with etcd. */
  get id(): string | undefined {
    return this.parts.clock.now() < this.liveUntil ? this.grant?.id : undefined;
  }

  /** What runs under it must stop. A daemon that has only just begun, or been frozen, first gets a try at renewing it. */
  get isRunningOut(): boolean {
    const { claims, clock } = this.parts;
    const { stopAt = -Infinity, killAt = -Infinity } = claims.lease ?? {};
    return clock.now() >= (this.failure === undefined ? killAt : stopAt);
  }

  /** Renews it so that something may run under it. Resolves to its id, if that worked. */
  async secure(): Promise<string | undefined> {
    if (this.id === undefined) return undefined;
    await (this.securing ??= this.renewInTurn(true).finally(() => (this.securing = undefined)));
    return this.failure === undefined && !this.isRunningOut ? this.id : undefined;
  }

  close(): void {
    this.closing.abort();
    this.changed$.complete();
  }

  private async keepRenewing(): Promise<void> {
    const { claims, lengthMs } = this.parts;
    const { signal } = this.closing;
    for (let failures = 0; !signal.aborted;) {
      await this.renewInTurn(false);
      failures = this.grant && this.failure === undefined ? 0 : failures + 1;
      const retry =
        claims.all.length > 0 ? RETRY_MS : Math.min(LAST_RETRY_MS, failures * RETRY_MS) * (0.5 + Math.random() / 2);
      await delay(failures === 0 ? lengthMs / RENEWALS_PER_LEASE : retry, undefined, { signal }).catch(() => undefined);
    }
  }

  /** One at a time, since each may replace the lease. */
  private renewInTurn(isForClaim: boolean): Promise<void> {
    return (this.renewing = this.renewing.then(async () => {
      try {
        if (!this.closing.signal.aborted) await this.renew(isForClaim || this.parts.claims.all.length > 0);
        this.failure = undefined;
      } catch (error) {
        this.failure = messageOf(error);
      }
      this.changed$.next();
    }));
  }

  private async renew(isReliedOn: boolean): Promise<void> {
    const { etcd, claims, clock, lengthMs } = this.parts;
    // What ran under a lost lease must be gone before anything is claimed under another.
    if (!this.grant && claims.all.length > 0) throw new Error('its lease has run out');
    const grant = (this.grant ??= await this.newGrant());
    const sentAt = clock.now();
    const seconds = await etcd.renew(grant.id);
    if (seconds === undefined) return this.lose(grant);
    const isFit = grant.lengthMs === lengthMs && (!isReliedOn || grant.election === (await this.election()));
    if (isFit) this.note(grant, termOf(grant.id, sentAt, seconds * 1000), isReliedOn);
    else await this.replace(grant);
  }

  /** The former lease is left to run out. A try whose answer was lost may have moved the claims to a third. */
  private async replace(former: Grant): Promise<void> {
    const { etcd, claims, clock, keys, lengthMs, listing } = this.parts;
    const fences = new Map(claims.all.map(({ path, fence }) => [keys.record(path, 'holder'), fence]));
    const changing = new Error('its claims could not yet be moved to a new lease');
    if (listing.revision < Math.max(1, ...fences.values())) throw changing;
    const sentAt = clock.now();
    const grant = await this.newGrant();
    const term = termOf(grant.id, sentAt, lengthMs);
    // The last daemon's config may have had a longer lease.
    if (claims.lease && term.killAt < claims.lease.killAt) this.note(former, { ...term, id: former.id }, true);
    const ours = [...listing.keys].filter(([key, kv]) => kv.lease === former.id || kv.created === fences.get(key));
    const isMoved = await etcd.attach(ours, grant.id);
    if (!isMoved || claims.all.some(({ path, fence }) => fences.get(keys.record(path, 'holder')) !== fence))
      throw changing;
    this.note(grant, term, true);
  }

  /** The election is known before the lease is asked for, so that no earlier leader can have granted it. */
  private async newGrant(): Promise<Grant> {
    const { etcd, lengthMs } = this.parts;
    const election = await this.election();
    return { id: await etcd.grant(lengthMs / 1000), election, lengthMs };
  }

  private election(): Promise<string> {
    return this.parts.etcd.confirmedTerm(this.parts.keys.watched);
  }

  private note({ id, election, lengthMs }: Grant, term: LeaseTerm, isReliedOn: boolean): void {
    const { claims, clock } = this.parts;
    if (this.closing.signal.aborted) return;
    // The guard has killed what was claimed, which must be started anew by whichever machine wins it.
    const hasLapsed = claims.all.length > 0 && clock.now() >= (claims.lease?.killAt ?? 0);
    // With no claim, only the id is noted, so that the next daemon is the same machine to etcd.
    const noted = isReliedOn && !hasLapsed ? term : claims.lease?.id !== id && { id, stopAt: 0, killAt: 0 };
    if (noted && !claims.setLease({ ...noted, election, lengthMs }))
      throw new Error('its lease could not be noted for the guard');
    this.grant = { id, election, lengthMs };
    this.liveUntil = term.killAt;
  }

  private lose({ id }: Grant): void {
    if (this.closing.signal.aborted) return;
    this.grant = undefined;
    this.liveUntil = -Infinity;
    this.parts.claims.setLease({ id, stopAt: 0, killAt: 0 });
  }
}
