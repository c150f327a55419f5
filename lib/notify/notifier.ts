import type { Subscription } from 'rxjs';
import type { Clock } from '../model/host';
import type { Log } from '../model/log';
import type { NotifySpec } from '../model/notify-spec';
import { messageOf } from '../util/errors';
import { memoize } from '../util/memoize';
import type { Alert } from './alerts';
import type { Channels } from './channels';
import { CHANNELS } from './channels/channel';
import { DeliveryWorker } from './delivery-worker';
import { throttleSchema } from './format';
import { compose, type StoryOf } from './message';
import { ChannelQueue } from './channel-queue';
import { StashFiles } from './stash-files';
import { type FlushMode, GATHER_MS, Throttle } from './throttle';

/** All that a reload may change. */
export interface NotifierConfig {
  readonly settings: NotifySpec;
  readonly channels: Channels;
  readonly stash: string;
}

interface NotifierContext {
  readonly clock: Clock;
  readonly log: Log;
  /** In a daemon, messages are made and sent as they fall due. Otherwise only `seal` and `deliver` do that. */
  readonly isDaemon: boolean;
  loadStories(): Promise<StoryOf>;
}

const THROTTLE_FILE = 'ledger.json';
/** We wake at least this often, because timers do not notice a clock that is set or a machine that sleeps. */
const MAX_SLEEP_MS = 60_000;

/** Counts alerts in the throttle, stashes a message for those that are due, and has the workers send it. */
export class Notifier {
  private readonly outboxes: readonly ChannelQueue[];
  private readonly workers: readonly DeliveryWorker[];
  private queue: Promise<void> = Promise.resolve();
  private isSaved = true;
  private isSealed = false;
  private wakeUp?: { readonly at: number; readonly timer: Subscription };

  static async open(config: NotifierConfig, context: NotifierContext): Promise<Notifier> {
    const spool = new StashFiles(config.stash, context.log);
    return new Notifier(config, context, spool, new Throttle(await spool.read(THROTTLE_FILE, throttleSchema)));
  }

  private constructor(
    private config: NotifierConfig,
    private readonly context: NotifierContext,
    private readonly spool: StashFiles,
    private readonly throttle: Throttle,
  ) {
    const { clock, log } = context;
    this.outboxes = CHANNELS.map((name) => new ChannelQueue(name, spool, log));
    this.workers = this.outboxes.map(
      (outbox) => new DeliveryWorker(outbox, () => this.config.channels[outbox.channel], clock, log),
    );
    this.wakeIn(GATHER_MS);
  }

  /** Resolves when the work that has begun is done. */
  async settled(): Promise<void> {
    await this.queue;
    await Promise.all(this.workers.map(({ passes }) => passes));
  }

  add(alert: Alert): void {
    const isFirst = this.throttle.add(alert);
    this.isSaved = false;
    // A repeat is saved at the next wake-up, so that a flood costs one write a second.
    if (isFirst) void this.enqueue(() => this.save());
    this.wakeIn(GATHER_MS);
  }

  reconfigure(config: NotifierConfig): Promise<void> {
    this.config = config;
    this.wakeIn(0);
    return this.enqueue(() => (config.stash === this.spool.path ? Promise.resolve() : this.spool.moveTo(config.stash)));
  }

  /** Stashes what is due, for the last time. Call it while the store's lock, which guards the throttle, is held. */
  seal(mode: Exclude<FlushMode, 'none'>): Promise<void> {
    this.isSealed = true;
    this.wakeUp?.timer.unsubscribe();
    return this.enqueue(() => this.stashDue(mode));
  }

  async deliver(slack = 0): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.deliver(slack)));
  }

  stop(): Promise<void> {
    for (const worker of this.workers) worker.stop();
    return this.settled();
  }

  private wakeIn(delay: number): void {
    const { clock, isDaemon } = this.context;
    const at = clock.now() + delay;
    if (!isDaemon || this.isSealed || (this.wakeUp && this.wakeUp.at <= at)) return;
    this.wakeUp?.timer.unsubscribe();
    this.wakeUp = { at, timer: clock.schedule(() => this.wake(), delay) };
  }

  private wake(): void {
    this.wakeUp = undefined;
    void this.enqueue(async () => {
      await this.stashDue('none');
      const wait = this.throttle.nextDue(this.config.settings.dailyAt) - this.context.clock.wall();
      if (wait < Infinity) this.wakeIn(Math.max(0, Math.min(wait, MAX_SLEEP_MS)));
    });
  }

  /** Messages are saved before the throttle, so that a crash in between remakes them and loses none. */
  private async stashDue(mode: FlushMode): Promise<void> {
    const now = this.context.clock.wall();
    const due = this.throttle.take(now, this.config.settings.dailyAt, mode);
    if (due.length > 0) {
      const storyOf = await this.context.loadStories();
      for (const alerts of byRecipients(due)) await this.stashMessage(alerts, storyOf, now);
      this.isSaved = false;
    }
    await this.save();
    if (due.length > 0 && mode === 'none') void this.deliver();
  }

  private async stashMessage(alerts: readonly Alert[], storyOf: StoryOf, now: number): Promise<void> {
    const { channels, settings } = this.config;
    const queued = { message: compose(alerts, storyOf, now), to: alerts[0]?.to, failures: 0 };
    const hasRecipients = (queued.to ?? settings.to).length > 0;
    for (const outbox of this.outboxes) {
      if (channels[outbox.channel] && (outbox.channel !== 'smtp' || hasRecipients)) await outbox.add(queued);
    }
  }

  private async save(): Promise<void> {
    if (this.isSaved) return;
    this.isSaved = true;
    await this.spool.write(THROTTLE_FILE, this.throttle.data);
  }

  /** Runs `work` after all earlier work. An error is only logged, being no reason to stop supervising. */
  private enqueue(work: () => Promise<void>): Promise<void> {
    const report = (error: unknown): void => this.context.log('error', `cannot notify: ${messageOf(error)}`);
    return (this.queue = this.queue.then(work).catch(report));
  }
}

function byRecipients(alerts: readonly Alert[]): Alert[][] {
  const groups = new Map<string, Alert[]>();
  for (const alert of alerts) {
    memoize(groups, JSON.stringify([alert.when, alert.to?.toSorted()]), () => []).push(alert);
  }
  return [...groups.values()];
}
