import { Subscription } from 'rxjs';
import type { Clock } from '../model/host';
import type { Log } from '../model/log';
import type { Send } from './channels/channel';
import type { QueuedMessage } from './format';
import type { Outbox } from './outbox';

const RETRY = { first: 5000, longest: 30 * 60_000 };
const LIFETIME = 7 * 86_400_000;

/** Empties one outbox, a letter at a time. Each channel has its own, so none waits for another or repeats it. */
export class DeliveryWorker {
  rounds: Promise<void> = Promise.resolve();
  private readonly leaving = new AbortController();
  /** That of the round that is waiting to begin, if one is. */
  private slack?: number;
  private timer = Subscription.EMPTY;

  /** `channel` gives nothing while the settings lack it. */
  constructor(
    private readonly outbox: Outbox,
    private readonly channel: () => Send | undefined,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** Tries each letter that is due, or will be within `slack`, and comes back by itself for what is left. */
  deliver(slack = 0): Promise<void> {
    if (this.slack === undefined) this.rounds = this.rounds.then(() => this.round());
    this.slack = Math.max(slack, this.slack ?? 0);
    return this.rounds;
  }

  /** Breaks off a try that is under way. Its letter stays in the stash. */
  stop(): void {
    this.leaving.abort();
    this.timer.unsubscribe();
  }

  private async round(): Promise<void> {
    const { slack = 0 } = this;
    this.slack = undefined;
    this.timer.unsubscribe();
    if (!this.channel()) return;
    const isDue = (letter: QueuedMessage): boolean => this.waitFor(letter) <= slack;
    const wasBusy = (await this.outbox.letters()).some(isDue) && !(await this.sendAll(isDue));
    const waits = (await this.outbox.letters()).map((letter) => this.waitFor(letter));
    if (waits.length === 0 || this.leaving.signal.aborted) return;
    const wait = wasBusy ? RETRY.first : Math.min(...waits) || RETRY.first;
    this.timer = this.clock.schedule(() => void this.deliver(wasBusy ? slack : 0), wait);
  }

  /** Returns false when another process is at it. */
  private async sendAll(isDue: (letter: QueuedMessage) => boolean): Promise<boolean> {
    const claim = this.outbox.claim();
    if (!claim) return false;
    try {
      // Read again under the lock: its last holder may have sent them.
      const due = (await this.outbox.letters()).filter((letter) => isDue(letter) && claim.covers(letter));
      // One that always hangs must not use up the time of every run.
      for (const letter of due.sort((a, b) => a.failures - b.failures)) await this.send(letter);
      return true;
    } finally {
      claim.release();
    }
  }

  private async send(letter: QueuedMessage): Promise<void> {
    const { outbox, leaving } = this;
    const send = this.channel();
    if (!send || leaving.signal.aborted) return;
    const { subject, time } = letter.message;
    const what = `"${subject}" by ${outbox.channel}`;
    const { outcome, answer, stillTo = letter.to } = await send(letter, leaving.signal);
    if (outcome !== 'failed') {
      this.log(outcome === 'sent' ? 'info' : 'warning', `sent ${what}: ${answer}`);
      return outbox.remove(letter);
    }
    const now = this.clock.wall();
    if (now - Date.parse(time) > LIFETIME) {
      this.log('error', `dropped ${what}, which has waited for a week: ${answer}`);
      return outbox.remove(letter);
    }
    this.log(letter.failures === 0 ? 'warning' : 'info', `cannot send ${what}, and will try again: ${answer}`);
    await outbox.update({ ...letter, to: stillTo, failures: letter.failures + 1, failedAt: now });
  }

  private waitFor({ failures, failedAt }: QueuedMessage): number {
    const since = this.clock.wall() - (failedAt ?? -Infinity);
    // Less than nothing when the clock was set back.
    return since < 0 ? 0 : Math.max(0, Math.min(RETRY.longest, RETRY.first * 2 ** (failures - 1)) - since);
  }
}
