import type { Subscription } from 'rxjs';
import { messageOf } from '../util/errors';
import type { Clock } from '../model/host';
import type { Log } from '../model/log';
import type { NotifySpec } from '../model/notify-spec';
import type { Channels } from './channels';
import { CHANNELS } from './channels/channel';
import { DeliveryWorker } from './delivery-worker';
import { Spool } from './spool';
import { ledgerSchema } from './format';
import { GATHERING, type FlushMode, Throttle } from './throttle';
import { compose, type Storyteller } from './message';
import type { Notice } from './notices';
import { Outbox } from './outbox';

/** All that a reload may change. */
export interface Setup {
  readonly settings: NotifySpec;
  readonly channels: Channels;
  readonly stash: string;
}

interface Surroundings {
  readonly clock: Clock;
  readonly log: Log;
  /** We stay, so messages are made and sent as they fall due. Otherwise only `seal` and `deliver` do that. */
  readonly isResident: boolean;
  storyteller(): Promise<Storyteller>;
}

const LEDGER = 'ledger.json';
/** Timers know nothing of a clock that is set or a machine that sleeps. */
const LONGEST_SLEEP = 60_000;

/** Counts notices in a ledger, turns what is due into stashed letters, and has those sent. */
export class Notifier {
  private readonly outboxes: readonly Outbox[];
  private readonly couriers: readonly DeliveryWorker[];
  private steps: Promise<void> = Promise.resolve();
  private isSaved = true;
  private isSealed = false;
  private alarm?: { readonly at: number; readonly timer: Subscription };

  static async open(setup: Setup, around: Surroundings): Promise<Notifier> {
    const folder = new Spool(setup.stash, around.log);
    return new Notifier(setup, around, folder, new Throttle(await folder.read(LEDGER, ledgerSchema)));
  }

  private constructor(
    private setup: Setup,
    private readonly around: Surroundings,
    private readonly folder: Spool,
    private readonly ledger: Throttle,
  ) {
    const { clock, log } = around;
    this.outboxes = CHANNELS.map((name) => new Outbox(name, folder, log));
    this.couriers = this.outboxes.map(
      (box) => new DeliveryWorker(box, () => this.setup.channels[box.channel], clock, log),
    );
    this.wakeIn(GATHERING);
  }

  /** Resolves when the work that has begun is done. */
  async settled(): Promise<void> {
    await this.steps;
    await Promise.all(this.couriers.map(({ rounds }) => rounds));
  }

  note(notice: Notice): void {
    const isNews = this.ledger.add(notice);
    this.isSaved = false;
    // A mere count can wait for the next wake, so that a flood costs a write a second.
    if (isNews) void this.step(() => this.save());
    this.wakeIn(GATHERING);
  }

  follow(setup: Setup): Promise<void> {
    this.setup = setup;
    this.wakeIn(0);
    return this.step(() => (setup.stash === this.folder.path ? Promise.resolve() : this.folder.moveTo(setup.stash)));
  }

  /** Stashes what is due, for the last time. It must come before the store's lock, which guards the ledger, is let go. */
  seal(haste: Exclude<FlushMode, 'none'>): Promise<void> {
    this.isSealed = true;
    this.alarm?.timer.unsubscribe();
    return this.step(() => this.stashDue(haste));
  }

  /** Tries each letter that is due, or will be within `slack`. */
  async deliver(slack = 0): Promise<void> {
    await Promise.all(this.couriers.map((courier) => courier.deliver(slack)));
  }

  stop(): Promise<void> {
    for (const courier of this.couriers) courier.stop();
    return this.settled();
  }

  private wakeIn(delay: number): void {
    const { clock, isResident } = this.around;
    const at = clock.now() + delay;
    if (!isResident || this.isSealed || (this.alarm && this.alarm.at <= at)) return;
    this.alarm?.timer.unsubscribe();
    this.alarm = { at, timer: clock.schedule(() => this.wake(), delay) };
  }

  private wake(): void {
    this.alarm = undefined;
    void this.step(async () => {
      await this.stashDue('none');
      const wait = this.ledger.nextDue(this.setup.settings.dailyAt) - this.around.clock.wall();
      if (wait < Infinity) this.wakeIn(Math.max(0, Math.min(wait, LONGEST_SLEEP)));
    });
  }

  /** The letters first: a crash before the ledger follows makes the same ones again, and loses none. */
  private async stashDue(haste: FlushMode): Promise<void> {
    const now = this.around.clock.wall();
    const due = this.ledger.take(now, this.setup.settings.dailyAt, haste);
    if (due.length > 0) {
      const storyOf = await this.around.storyteller();
      for (const notices of byAudience(due)) await this.post(notices, storyOf, now);
      this.isSaved = false;
    }
    await this.save();
    if (due.length > 0 && haste === 'none') void this.deliver();
  }

  private async post(notices: readonly Notice[], storyOf: Storyteller, now: number): Promise<void> {
    const { channels, settings } = this.setup;
    const letter = { message: compose(notices, storyOf, now), to: notices[0]?.to, failures: 0 };
    const hasReaders = (letter.to ?? settings.to).length > 0;
    for (const outbox of this.outboxes) {
      if (channels[outbox.channel] && (outbox.channel !== 'smtp' || hasReaders)) await outbox.add(letter);
    }
  }

  private async save(): Promise<void> {
    if (this.isSaved) return;
    this.isSaved = true;
    await this.folder.write(LEDGER, this.ledger.data);
  }

  /** One at a time. A fault here is no reason to stop supervising. */
  private step(work: () => Promise<void>): Promise<void> {
    const report = (error: unknown): void => this.around.log('error', `cannot notify: ${messageOf(error)}`);
    return (this.steps = this.steps.then(work).catch(report));
  }
}

function byAudience(notices: readonly Notice[]): Notice[][] {
  const groups = new Map<string, Notice[]>();
  for (const notice of notices) {
    const audience = JSON.stringify([notice.when, notice.to?.toSorted()]);
    groups.set(audience, [...(groups.get(audience) ?? []), notice]);
  }
  return [...groups.values()];
}
