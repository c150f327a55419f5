import { limitDepth, limitServices, limitSize, MAX_SERVICES, MAX_SIZE, VALUE_SIZE } from './limits';
import type { Place } from './ast';
import type { Problems } from './problems';

/** Less text than this, or fewer values, cannot pass a limit by being many. */
export const CENSUS_FROM = { characters: 256 * 1024, values: 40_000 };

const HOLDS_ENTRIES = /^(?:entry|children|steps)$/i;

/**
 * Holds a large config to the limits before it is built, which takes many times the memory of its text. It errs low,
 * and leaves the exact count to the steps that follow.
 */
export class Census {
  private size = 0;
  private readonly programs = { command: 0, run: 0, control: 0, start: 0 };
  private readonly holders: { readonly key: string; readonly level: number }[] = [];

  /** `here` is asked only for a place to blame. */
  constructor(
    private readonly problems: Problems,
    private readonly here: () => Place,
  ) {}

  text(length: number): void {
    this.size += length;
    if (this.size > MAX_SIZE) limitSize(this.size, this.here(), this.problems);
  }

  value(length = 0): void {
    this.text(VALUE_SIZE + length);
  }

  /** A key with its value, but not the text of that. It belongs to the latest key of a lower `level`. */
  key(key: string, level: number): void {
    const { holders, programs } = this;
    this.value(key.length);
    while ((holders.at(-1)?.level ?? -1) >= level) holders.pop();
    const holder = holders.at(-1)?.key ?? 'entry';
    // Far past the limit on depth, which is for the parser to find.
    if (holders.push({ key, level }) > 1000) limitDepth(holders.length, this.here(), this.problems);

    const name = key.toLowerCase();
    if (!Object.hasOwn(programs, name) || !HOLDS_ENTRIES.test(holder)) return;
    programs[name as keyof typeof programs]++;
    // One service may have both `control` and `start`.
    const services = programs.command + programs.run + Math.max(programs.control, programs.start);
    if (services > MAX_SERVICES) limitServices(services, this.here(), this.problems);
  }
}
