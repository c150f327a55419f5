import { Subscription, timer } from 'rxjs';
import { count } from '../../model/event-text';
import type { Clock } from '../../model/host';
import type { Log } from '../../model/log';
import type { ListenerSpec } from '../../model/spec';
import { covers, type Delivery, type SupervisordEvent } from './event';

export interface PoolMember {
  readonly spec: ListenerSpec;
  /** Returns whether the listener took the event. If it then fails to handle it, it calls `requeue`. */
  offer(delivery: Delivery, requeue: () => void): boolean;
}

interface BufferedEvent {
  readonly delivery: Delivery;
  readonly failures: number;
}

// The delays grow, so that a listener which always fails at once cannot keep us busy.
const RETRY_DELAYS_MS = [0, 100, 200, 500];
const MAX_RETRY_DELAY_MS = 1000;
/** Dropped events are counted for this long and logged together, so that they cannot flood our log. */
const DROP_LOG_INTERVAL_MS = 10_000;

/** A buffer of events and the listeners that share it. Each event goes to one of them. */
export class ListenerPool {
  /** The config guarantees that all members have the same settings. */
  members: readonly PoolMember[] = [];
  /** Oldest first. */
  private readonly buffer: BufferedEvent[] = [];
  private nextSerial = 0;
  private unreported = 0;
  private pause = Subscription.EMPTY;
  private dropLogTimer = Subscription.EMPTY;

  constructor(
    private readonly name: string,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  wants(name: string): boolean {
    return this.members[0]?.spec.events.some((subscription) => covers(subscription, name)) ?? false;
  }

  accept(event: SupervisordEvent, serial: number): void {
    this.buffer.push({ delivery: { ...event, serial, pool: this.name, poolSerial: this.nextSerial++ }, failures: 0 });
    this.dispatch();
  }

  /** Hands events to the listeners that are ready, then drops the oldest of those that overflow the buffer. */
  dispatch(): void {
    const { buffer, members } = this;
    while (this.pause.closed && buffer[0] && this.handOut(buffer[0])) buffer.shift();
    const room = members[0]?.spec.bufferSize ?? 0;
    for (const { delivery } of buffer.splice(0, buffer.length - room)) this.drop(delivery);
  }

  close(): void {
    this.members = [];
    this.pause.unsubscribe();
    this.dropLogTimer.unsubscribe();
    this.reportDropped();
  }

  private handOut(buffered: BufferedEvent): boolean {
    return this.members.some((member) => member.offer(buffered.delivery, () => this.retry(buffered)));
  }

  private retry({ delivery, failures }: BufferedEvent): void {
    if (this.members.length === 0) return;
    const index = this.buffer.findLastIndex((other) => other.delivery.serial < delivery.serial) + 1;
    this.buffer.splice(index, 0, { delivery, failures: failures + 1 });
    const pause = RETRY_DELAYS_MS[failures] ?? MAX_RETRY_DELAY_MS;
    if (pause > 0 && this.pause.closed) this.pause = this.after(pause, () => this.dispatch());
    this.dispatch();
  }

  private drop({ serial, name }: Delivery): void {
    if (!this.dropLogTimer.closed) return void this.unreported++;
    this.log('error', `the buffer of the listener pool ${this.name} is full, so event ${serial} (${name}) is dropped`);
    this.dropLogTimer = this.after(DROP_LOG_INTERVAL_MS, () => this.reportDropped());
  }

  private reportDropped(): void {
    const dropped = count(this.unreported, 'more event');
    if (this.unreported > 0) this.log('error', `the listener pool ${this.name} has dropped ${dropped}`);
    this.unreported = 0;
  }

  /** A timer whose subscription is already closed when `action` runs, so `closed` tells whether it is pending. */
  private after(delay: number, action: () => void): Subscription {
    const subscription = timer(delay, this.clock).subscribe(() => {
      subscription.unsubscribe();
      action();
    });
    return subscription;
  }
}
