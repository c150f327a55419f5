import { Subscription, timer } from 'rxjs';
import { count } from '../../model/event-text';
import type { Clock } from '../../model/host';
import type { Log } from '../../model/log';
import type { ListenerSpec } from '../../model/spec';
import { covers, type Delivery, type Notice } from './event';

export interface Member {
  readonly spec: ListenerSpec;
  /** Says whether it took the event. If it did, and the event comes to nothing, it calls `giveBack`. */
  offer(delivery: Delivery, giveBack: () => void): boolean;
}

interface Waiting {
  readonly delivery: Delivery;
  readonly failures: number;
}

// A listener that fails at once, and always, must not have us spin.
const RETRY_PAUSES = [0, 100, 200, 500];
const LONGEST_PAUSE = 1000;
/** A flood of events must not become a flood in our log. */
const QUIET = 10_000;

/** Listeners that share the work: each event goes to one of them. */
export class Pool {
  /** The config makes sure that they all have the same settings. */
  members: readonly Member[] = [];
  /** Oldest first. */
  private readonly buffer: Waiting[] = [];
  private nextSerial = 0;
  private unreported = 0;
  private pause = Subscription.EMPTY;
  private quiet = Subscription.EMPTY;

  constructor(
    private readonly name: string,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  wants(name: string): boolean {
    return this.members[0]?.spec.events.some((subscription) => covers(subscription, name)) ?? false;
  }

  accept(notice: Notice, serial: number): void {
    this.buffer.push({ delivery: { ...notice, serial, pool: this.name, poolSerial: this.nextSerial++ }, failures: 0 });
    this.dispatch();
  }

  /** Hands out what can be, and drops what there is then no room for. */
  dispatch(): void {
    const { buffer, members } = this;
    while (this.pause.closed && buffer[0] && this.handOut(buffer[0])) buffer.shift();
    const room = members[0]?.spec.bufferSize ?? 0;
    for (const { delivery } of buffer.splice(0, buffer.length - room)) this.drop(delivery);
  }

  close(): void {
    this.members = [];
    this.pause.unsubscribe();
    this.quiet.unsubscribe();
    this.reportDropped();
  }

  private handOut(waiting: Waiting): boolean {
    const { delivery } = waiting;
    return this.members.some((member) => member.offer(delivery, () => this.retry(waiting)));
  }

  private retry({ delivery, failures }: Waiting): void {
    if (this.members.length === 0) return;
    const place = this.buffer.findLastIndex((other) => other.delivery.serial < delivery.serial) + 1;
    this.buffer.splice(place, 0, { delivery, failures: failures + 1 });
    const pause = RETRY_PAUSES[failures] ?? LONGEST_PAUSE;
    if (pause > 0 && this.pause.closed) this.pause = this.after(pause, () => this.dispatch());
    this.dispatch();
  }

  private drop({ serial, name }: Delivery): void {
    if (!this.quiet.closed) return void this.unreported++;
    this.log('error', `the buffer of the listener pool ${this.name} is full, so event ${serial} (${name}) is dropped`);
    this.quiet = this.after(QUIET, () => this.reportDropped());
  }

  private reportDropped(): void {
    const dropped = count(this.unreported, 'more event');
    if (this.unreported > 0) this.log('error', `the listener pool ${this.name} has dropped ${dropped}`);
    this.unreported = 0;
  }

  /** The subscription is closed by the time that `action` runs. */
  private after(delay: number, action: () => void): Subscription {
    const subscription = timer(delay, this.clock).subscribe(() => {
      subscription.unsubscribe();
      action();
    });
    return subscription;
  }
}
