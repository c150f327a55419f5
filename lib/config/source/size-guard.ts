import type { Place } from './ast';
import { limitDepth, limitServices, limitSize, MAX_SERVICES, MAX_CONFIG_BYTES, VALUE_BYTES } from './limits';
import type { Problems } from './problems';

/** A config with less text or fewer values than this is too small to need a prescan. */
export const PRESCAN_FROM = { characters: 256 * 1024, values: 40_000 };

const HOLDS_ENTRIES = /^(?:entry|children|steps)$/i;

/**
 * Counts what a prescan finds, so that a config over a limit is refused before it is parsed, which takes many times the
 * memory of its text. It may count too little but never too much. Later steps make the exact count.
 */
export class SizeGuard {
  private size = 0;
  private readonly programs = { command: 0, run: 0, control: 0, start: 0 };
  private readonly holders: { readonly key: string; readonly level: number }[] = [];

  /** `here` is called only when a limit is passed, as finding the place may be slow. */
  constructor(
    private readonly problems: Problems,
    private readonly here: () => Place,
  ) {}

  text(length: number): void {
    this.size += length;
    if (this.size > MAX_CONFIG_BYTES) limitSize(this.size, this.here(), this.problems);
  }

  value(length = 0): void {
    this.text(VALUE_BYTES + length);
  }

  /** Counts a key and its value, except for the value's text. The key's parent is the latest key of a lower `level`. */
  key(key: string, level: number): void {
    const { holders, programs } = this;
    this.value(key.length);
    while ((holders.at(-1)?.level ?? -1) >= level) holders.pop();
    const holder = holders.at(-1)?.key ?? 'entry';
    // The parser enforces the exact limit on depth. This only keeps the stack from growing without bound.
    if (holders.push({ key, level }) > 1000) limitDepth(holders.length, this.here(), this.problems);

    const name = key.toLowerCase();
    if (!Object.hasOwn(programs, name) || !HOLDS_ENTRIES.test(holder)) return;
    programs[name as keyof typeof programs]++;
    // One service may have both `control` and `start`.
    const services = programs.command + programs.run + Math.max(programs.control, programs.start);
    if (services > MAX_SERVICES) limitServices(services, this.here(), this.problems);
  }
}
