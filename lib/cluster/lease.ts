import { setTimeout as delay } from 'node:timers/promises';
import { Subject } from 'rxjs';
import type { Clock } from '../model/host';
import type { Claims } from '../runtime/placement/claims';
import { messageOf } from '../util/errors';
import type { Etcd } from './etcd/client';
import { termOf } from './policy';

const RENEWALS_PER_LEASE = 5;
const RETRY_MS = 200;

interface LeaseParts {
  readonly etcd: Etcd;
  readonly claims: Claims;
  readonly clock: Clock;
  readonly lengthMs: number;
  /** Any key that we may read. */
  readonly key: string;
}

/** This machine's lease in etcd. It takes over the last daemon's, and gets another once that is lost. */
export class Lease {
  readonly changed$ = new Subject<void>();
  /** Why the latest try to renew it failed, if it did. */
  failure?: string;
  /** Set while etcd is known to have answered for it within its length. */
  private live?: { readonly id: string; readonly until: number };
  private readonly closing = new AbortController();

  constructor(private readonly parts: LeaseParts) {
    void this.keepRenewing();
  }

  /** Absent while we are out of touch with etcd. */
  get id(): string | undefined {
    return this.live && this.parts.clock.now() < this.live.until ? this.live.id : undefined;
  }

  /** What runs under it must stop. A daemon that has only just begun, or been frozen, first gets a try at renewing it. */
  get isRunningOut(): boolean {
    const { claims, clock } = this.parts;
    const { stopAt = -Infinity, killAt = -Infinity } = claims.lease ?? {};
    return clock.now() >= (this.failure === undefined ? killAt : stopAt);
  }

  /** Renews it so that something may run under it, and resolves to whether that worked. */
  async secure(id: string): Promise<boolean> {
    return this.id === id && this.renew(id, true);
  }

  close(): void {
    this.closing.abort();
    this.changed$.complete();
  }

  private async keepRenewing(): Promise<void> {
    const { etcd, claims, lengthMs } = this.parts;
    const { signal } = this.closing;
    let id = claims.lease?.id;
    while (!signal.aborted) {
      try {
        // What ran under a lost lease must be gone before anything is claimed under another.
        if (id === undefined && claims.all.length > 0) throw new Error('its lease has run out');
        id ??= await etcd.grant(lengthMs / 1000);
        if (!(await this.renew(id, claims.all.length > 0))) id = undefined;
        this.failure = undefined;
      } catch (error) {
        this.failure = messageOf(error);
      }
      this.changed$.next();
      const pause = id !== undefined && this.failure === undefined ? lengthMs / RENEWALS_PER_LEASE : RETRY_MS;
      await delay(pause, undefined, { signal }).catch(() => undefined);
    }
  }

  /** Resolves to false if etcd no longer knows the lease. */
  private async renew(id: string, isReliedOn: boolean): Promise<boolean> {
    const { etcd, claims, clock, key } = this.parts;
    const sentAt = clock.now();
    const renewed = await etcd.renew(id);
    // A leader that was frozen or cut off renews a lease that its successor lets run out, until it learns of that one.
    if (renewed && isReliedOn && (await etcd.confirmedTerm(key)) !== renewed.term)
      throw new Error('etcd has changed its leader');
    if (this.closing.signal.aborted) return false;
    if (!renewed) {
      this.live = undefined;
      claims.setLease({ id, stopAt: 0, killAt: 0 });
      return false;
    }
    const term = termOf(id, sentAt, renewed.seconds * 1000);
    const isLater = claims.lease?.id !== id || term.killAt > claims.lease.killAt;
    // The guard has killed what was claimed, which must be started anew by whichever machine wins it.
    const hasLapsed = claims.all.length > 0 && clock.now() >= (claims.lease?.killAt ?? 0);
    // With no claim, only the id is noted, so that the next daemon is the same machine to etcd.
    const noted = isReliedOn ? isLater && !hasLapsed && term : claims.lease?.id !== id && { id, stopAt: 0, killAt: 0 };
    if (noted && !claims.setLease(noted)) throw new Error('its lease could not be noted for the guard');
    this.live = { id, until: term.killAt };
    return true;
  }
}
