import { Subscription } from 'rxjs';
import type { Clock } from '../model/host';
import type { Log } from '../model/log';
import type { Send } from './channels/channel';
import type { QueuedMessage } from './format';
import type { ChannelQueue } from './channel-queue';

const FIRST_RETRY_MS = 5000;
const MAX_RETRY_MS = 30 * 60_000;
const MAX_AGE_MS = 7 * 86_400_000;

/** Sends one outbox's messages, one at a time. Each channel has its own worker, so none delays another. */
export class DeliveryWorker {
  passes: Promise<void> = Promise.resolve();
  private readonly stopping = new AbortController();
  /** The slack of the pass that is queued, if there is one. */
  private slack?: number;
  private timer = Subscription.EMPTY;

  /** `channel` returns undefined while it is not configured. */
  constructor(
    private readonly outbox: ChannelQueue,
    private readonly channel: () => Send | undefined,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** Tries each message that is due within `slack` milliseconds, and schedules retries for the rest. */
  deliver(slack = 0): Promise<void> {
    if (this.slack === undefined) this.passes = this.passes.then(() => this.pass());
    this.slack = Math.max(slack, this.slack ?? 0);
    return this.passes;
  }

  /** Aborts an attempt that is under way. Its message stays in the stash. */
  stop(): void {
    this.stopping.abort();
    this.timer.unsubscribe();
  }

  private async pass(): Promise<void> {
    const { slack = 0 } = this;
    this.slack = undefined;
    this.timer.unsubscribe();
    if (!this.channel()) return;
    const isDue = (queued: QueuedMessage): boolean => this.waitFor(queued) <= slack;
    const wasBusy = (await this.outbox.list()).some(isDue) && !(await this.sendAll(isDue));
    const waits = (await this.outbox.list()).map((queued) => this.waitFor(queued));
    if (waits.length === 0 || this.stopping.signal.aborted) return;
    const wait = wasBusy ? FIRST_RETRY_MS : Math.min(...waits) || FIRST_RETRY_MS;
    this.timer = this.clock.schedule(() => void this.deliver(wasBusy ? slack : 0), wait);
  }

  /** Returns false when another process is sending. */
  private async sendAll(isDue: (queued: QueuedMessage) => boolean): Promise<boolean> {
    const lock = this.outbox.lock();
    if (!lock) return false;
    try {
      // Read again under the lock: its last holder may have sent them.
      const due = (await this.outbox.list()).filter((queued) => isDue(queued) && lock.covers(queued));
      // The least tried go first, or one that always hangs would use up the time of every run.
      for (const queued of due.sort((a, b) => a.failures - b.failures)) await this.send(queued);
      return true;
    } finally {
      lock.release();
    }
  }

  private async send(queued: QueuedMessage): Promise<void> {
    const { outbox, stopping } = this;
    const send = this.channel();
    if (!send || stopping.signal.aborted) return;
    const { subject, time } = queued.message;
    const what = `"${subject}" by ${outbox.channel}`;
    const { outcome, answer, stillTo = queued.to } = await send(queued, stopping.signal);
    if (outcome !== 'failed') {
      this.log(outcome === 'sent' ? 'info' : 'warning', `sent ${what}: ${answer}`);
      return outbox.remove(queued);
    }
    const now = this.clock.wall();
    if (now - Date.parse(time) > MAX_AGE_MS) {
      this.log('error', `dropped ${what}, which has waited for a week: ${answer}`);
      return outbox.remove(queued);
    }
    this.log(queued.failures === 0 ? 'warning' : 'info', `cannot send ${what}, and will try again: ${answer}`);
    await outbox.update({ ...queued, to: stillTo, failures: queued.failures + 1, failedAt: now });
  }

  private waitFor({ failures, failedAt }: QueuedMessage): number {
    const since = this.clock.wall() - (failedAt ?? -Infinity);
    // `since` is negative when the clock was set back.
    return since < 0 ? 0 : Math.max(0, Math.min(MAX_RETRY_MS, FIRST_RETRY_MS * 2 ** (failures - 1)) - since);
  }
}
