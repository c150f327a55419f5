import type { Books } from './books';
import type { Site } from './site';
import { STEADY } from './tree';

const LOOK_MS = 25;

/**
 * Times each wait for a new holder. The wait is counted from the latest of these: the entry last ran on a sound
 * machine, the last fault was struck, a machine could reach a majority again, etcd elected a leader, or an operator's
 * hold was lifted. It ends when the new holder's process notes itself in the books.
 */
export class FailoverWatch {
  readonly failovers: number[] = [];
  /** The entries that an operator may have stopped. */
  readonly held = new Set<string>();
  struckAt = 0;
  private readonly latest = new Map<string, { fence?: number; since: number }>();

  constructor(
    private readonly site: Site,
    private readonly books: Books,
  ) {
    setInterval(() => this.look(), LOOK_MS);
  }

  private look() {
    const { site, books } = this;
    const { sound } = site;
    for (const entry of Object.keys(STEADY)) {
      const life = books.running(entry);
      const { fence, since = 0 } = this.latest.get(entry) ?? {};
      if (life && fence !== undefined && life.fence !== fence) {
        const waited = life.time - Math.max(since, this.struckAt, site.electedAt);
        site.note(`${entry} runs on ${life.node} under fence ${life.fence}, after ${waited} ms`);
        if (waited > 0) this.failovers.push(waited);
      }
      const isWaiting = sound.length > 0 && !this.held.has(entry) && !sound.some(({ name }) => name === life?.node);
      this.latest.set(entry, { fence: life?.fence ?? fence, since: isWaiting ? since : Date.now() });
    }
  }
}
