import { nextTimeOfDay } from './daily';
import type { Notice } from './notices';

/** One kind of thing happening to one node. `count` and `first` are of what has not been told yet. */
interface Topic extends Notice {
  /** How many messages this spell of trouble has had, and when the latest was. */
  readonly told?: { readonly times: number; readonly at: number };
}

export interface LedgerData {
  readonly topics: readonly Topic[];
  /** When the latest rounds of messages were made. */
  readonly rounds: readonly number[];
}

/** `passing`: we are about to let go of the tree. `final`: and nobody is expected after us. */
export type FlushMode = 'none' | 'passing' | 'final';

const MINUTE = 60_000;
/** Time for the supervisor to act, and for what fails together to be told together. */
export const GATHERING = 1000;
/** After the first message on a topic, the second, and every later one. */
const PAUSES = [5 * MINUTE, 30 * MINUTE, 180 * MINUTE];
/** A topic that has been quiet for so long is news again. */
const CALM = 60 * MINUTE;
/** Against many topics, each of them new. */
const BURST = { rounds: 5, within: 10 * MINUTE };
const MOST_TOPICS = 200;

/** Counts what happens, and says when it is to be told. Its times are the wall clock's, since they outlive a boot. */
export class Throttle {
  private readonly topics: Map<string, Topic>;
  private rounds: readonly number[];

  constructor({ topics, rounds }: LedgerData = { topics: [], rounds: [] }) {
    this.topics = new Map(topics.map((topic) => [keyOf(topic), topic]));
    this.rounds = rounds;
  }

  get data(): LedgerData {
    return { topics: [...this.topics.values()], rounds: this.rounds };
  }

  /** Returns whether it is the first of its topic that is yet to be told. */
  add(given: Notice): boolean {
    const notice = this.hasRoomFor(given) ? given : lumped(given);
    const key = keyOf(notice);
    const known = this.topics.get(key);
    const told = known && notice.first - known.last < CALM ? known.told : undefined;
    const first = known?.count ? known.first : notice.first;
    this.topics.set(key, { ...notice, first, count: notice.count + (known?.count ?? 0), told });
    return !known?.count;
  }

  /** `Infinity` when nothing waits. */
  nextDue(dailyAt: number): number {
    return Math.min(...this.untold().map((topic) => this.dueOf(topic, dailyAt, 'none')));
  }

  /** What is due, which from here on counts as told. */
  take(now: number, dailyAt: number, haste: FlushMode): Topic[] {
    this.catchUpWith(now);
    const dueWith = (how: FlushMode): Topic[] =>
      this.untold().filter((topic) => this.dueOf(topic, dailyAt, how) <= now);
    // What is still gathering goes along, or failures a moment apart would each use up a round.
    const due = dueWith(haste === 'none' && dueWith('none').length > 0 ? 'passing' : haste);
    for (const topic of due) {
      const told = { times: (topic.told?.times ?? 0) + 1, at: now };
      if (topic.when === 'daily') this.topics.delete(keyOf(topic));
      else this.topics.set(keyOf(topic), { ...topic, count: 0, summary: '', output: [], told });
    }
    if (due.length > 0) this.rounds = [...this.rounds, now].slice(-BURST.rounds);
    return due;
  }

  private untold(): Topic[] {
    return [...this.topics.values()].filter(({ count }) => count > 0);
  }

  private dueOf({ when, first, told }: Topic, dailyAt: number, haste: FlushMode): number {
    if (when === 'daily') return nextTimeOfDay(first, dailyAt);
    if (haste === 'final') return -Infinity;
    const gathered = haste === 'none' ? first + GATHERING : -Infinity;
    const paused = told ? told.at + (PAUSES[Math.min(told.times, PAUSES.length) - 1] ?? 0) : -Infinity;
    return Math.max(gathered, paused, (this.rounds.at(-BURST.rounds) ?? -Infinity) + BURST.within);
  }

  /** Forgets what has calmed down, and pulls in any time that a clock set back has left in the future. */
  private catchUpWith(now: number): void {
    const past = (time: number): number => Math.min(time, now);
    this.rounds = this.rounds.map(past);
    for (const [key, topic] of this.topics) {
      const { count, first, last, told } = topic;
      const times = { first: past(first), last: past(last), told: told && { ...told, at: past(told.at) } };
      if (count === 0 && now - last >= CALM) this.topics.delete(key);
      else this.topics.set(key, { ...topic, ...times });
    }
  }

  private hasRoomFor(notice: Notice): boolean {
    return this.topics.size < MOST_TOPICS || this.topics.has(keyOf(notice)) || notice.occasion === 'give_up';
  }
}

/** Past the bound, the services of a tree share a topic under its root, which names the latest of them. */
function lumped(notice: Notice): Notice {
  const [root = ''] = notice.path.split('/');
  return { ...notice, path: root, headline: 'has more to tell', summary: `among others, ${notice.summary}` };
}

function keyOf({ occasion, path, headline, when, to }: Notice): string {
  return JSON.stringify([occasion, path, headline, when, to]);
}
