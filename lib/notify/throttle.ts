import type { Alert } from './alerts';

/** Repeats of one alert for one node. `count` and `first` cover only those that are not yet in a message. */
interface Topic extends Alert {
  /** How many messages this topic has had since it was last quiet, and when the latest was. */
  readonly told?: { readonly times: number; readonly at: number };
}

export interface ThrottleState {
  readonly topics: readonly Topic[];
  /** When the latest rounds of messages were made. */
  readonly rounds: readonly number[];
}

/** `passing` skips the gathering delay, as we are about to exit. `final` skips all limits: no run will follow. */
export type FlushMode = 'none' | 'passing' | 'final';

const MINUTE_MS = 60_000;
/** An alert waits this long, for the supervisor to act and for related failures to share its message. */
export const GATHER_MS = 1000;
/** The pauses after a topic's first message, after its second, and after every later one. */
const PAUSES_MS = [5 * MINUTE_MS, 30 * MINUTE_MS, 180 * MINUTE_MS];
/** A topic that has been quiet for this long starts again with no pause. */
const QUIET_MS = 60 * MINUTE_MS;
/** This limit applies across topics, since many new ones at once would escape the pauses. */
const BURST = { rounds: 5, withinMs: 10 * MINUTE_MS };
const MAX_TOPICS = 200;

/** Counts alerts and decides when each is due. It uses the wall clock, because its state outlives a reboot. */
export class Throttle {
  private readonly topics: Map<string, Topic>;
  private rounds: readonly number[];

  constructor({ topics, rounds }: ThrottleState = { topics: [], rounds: [] }) {
    this.topics = new Map(topics.map((topic) => [keyOf(topic), topic]));
    this.rounds = rounds;
  }

  get data(): ThrottleState {
    return { topics: [...this.topics.values()], rounds: this.rounds };
  }

  /** Returns whether this is the first unsent alert of its topic. */
  add(given: Alert): boolean {
    const alert = this.hasRoomFor(given) ? given : underRoot(given);
    const key = keyOf(alert);
    const known = this.topics.get(key);
    const told = known && alert.first - known.last < QUIET_MS ? known.told : undefined;
    const first = known?.count ? known.first : alert.first;
    this.topics.set(key, { ...alert, first, count: alert.count + (known?.count ?? 0), told });
    return !known?.count;
  }

  /** `Infinity` when nothing waits. */
  nextDue(dailyAt: number): number {
    return Math.min(...this.unsent().map((topic) => this.dueOf(topic, dailyAt, 'none')));
  }

  /** Returns the topics that are due, and marks them as sent. */
  take(now: number, dailyAt: number, mode: FlushMode): Topic[] {
    this.catchUpWith(now);
    const dueWith = (each: FlushMode): Topic[] =>
      this.unsent().filter((topic) => this.dueOf(topic, dailyAt, each) <= now);
    // Topics that are still gathering go too, or failures a moment apart would each use up a round.
    const due = dueWith(mode === 'none' && dueWith('none').length > 0 ? 'passing' : mode);
    for (const topic of due) {
      const told = { times: (topic.told?.times ?? 0) + 1, at: now };
      if (topic.when === 'daily') this.topics.delete(keyOf(topic));
      else this.topics.set(keyOf(topic), { ...topic, count: 0, summary: '', output: [], told });
    }
    if (due.length > 0) this.rounds = [...this.rounds, now].slice(-BURST.rounds);
    return due;
  }

  private unsent(): Topic[] {
    return [...this.topics.values()].filter(({ count }) => count > 0);
  }

  private dueOf({ when, first, told }: Topic, dailyAt: number, mode: FlushMode): number {
    if (when === 'daily') return nextTimeOfDay(first, dailyAt);
    if (mode === 'final') return -Infinity;
    const gathered = mode === 'none' ? first + GATHER_MS : -Infinity;
    const paused = told ? told.at + (PAUSES_MS[Math.min(told.times, PAUSES_MS.length) - 1] ?? 0) : -Infinity;
    return Math.max(gathered, paused, (this.rounds.at(-BURST.rounds) ?? -Infinity) + BURST.withinMs);
  }

  /** Forgets quiet topics, and pulls back any time that is in the future because the clock was set back. */
  private catchUpWith(now: number): void {
    const past = (time: number): number => Math.min(time, now);
    this.rounds = this.rounds.map(past);
    for (const [key, topic] of this.topics) {
      const { count, first, last, told } = topic;
      const times = { first: past(first), last: past(last), told: told && { ...told, at: past(told.at) } };
      if (count === 0 && now - last >= QUIET_MS) this.topics.delete(key);
      else this.topics.set(key, { ...topic, ...times });
    }
  }

  private hasRoomFor(alert: Alert): boolean {
    return this.topics.size < MAX_TOPICS || this.topics.has(keyOf(alert)) || alert.occasion === 'give_up';
  }
}

/** Beyond `MAX_TOPICS`, a tree's services share one topic under its root, which names the latest of them. */
function underRoot(alert: Alert): Alert {
  const [root = ''] = alert.path.split('/');
  return { ...alert, path: root, headline: 'has more to tell', summary: `among others, ${alert.summary}` };
}

function keyOf({ occasion, path, headline, when, to }: Alert): string {
  return JSON.stringify([occasion, path, headline, when, to]);
}

/**
 * The first moment after `time` at which a day reaches `minutes` past local midnight. A time that the clocks skip comes
 * as much later as they jumped, and one that they repeat counts only the first time.
 */
function nextTimeOfDay(time: number, minutes: number): number {
  const date = new Date(time);
  const on = (days: number): number =>
    new Date(date.getFullYear(), date.getMonth(), date.getDate() + days, 0, minutes).getTime();
  return on(0) > time ? on(0) : on(1);
}
