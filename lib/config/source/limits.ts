import type { Place } from './ast';
import type { Problems } from './problems';

export const MAX_CONFIG_BYTES = 16 * 1024 * 1024;
export const MAX_LEVELS = 64;
export const MAX_SERVICES = 20_000;

/** A level of the tree takes up to three of syntax (`children`, `entry` and a list), and a service a few more. */
const MAX_SYNTAX_DEPTH = 3 * MAX_LEVELS + 8;

/** Each value counts for this much besides its text, so that a flood of empty ones meets the size limit too. */
export const VALUE_BYTES = 8;

export function sizeOfVariables(variables: ReadonlyMap<string, string | null>): number {
  return [...variables].reduce((size, [name, value]) => size + name.length + VALUE_BYTES + (value?.length ?? 0), 0);
}

function abortOverLimit(at: Place, limit: string, problems: Problems): never {
  return problems.abort(at, `this is past the limit of ${limit}`, { overLimit: true });
}

export function limitServices(count: number, at: Place, problems: Problems): void {
  if (count > MAX_SERVICES) abortOverLimit(at, '20,000 services, split them among several configs', problems);
}

export function limitLevel(level: number, at: Place, problems: Problems): void {
  if (level > MAX_LEVELS) abortOverLimit(at, `${MAX_LEVELS} levels of nesting, make it flatter`, problems);
}

export function limitDepth(depth: number, at: Place, problems: Problems): void {
  if (depth > MAX_SYNTAX_DEPTH) limitLevel(Infinity, at, problems);
}

export function limitIncludes(level: number, at: Place, problems: Problems): void {
  if (level > MAX_LEVELS) abortOverLimit(at, `${MAX_LEVELS} levels of includes, make them flatter`, problems);
}

export function limitSize(size: number, at: Place, problems: Problems): void {
  if (size > MAX_CONFIG_BYTES) {
    abortOverLimit(at, '16 MiB of config after includes and expansion, make it smaller', problems);
  }
}

/** Holds one step of loading to the size limit. Text is counted before it is built. */
export class SizeMeter {
  total = 0;

  constructor(private readonly problems: Problems) {}

  add(size: number, at: Place): void {
    this.total += size;
    limitSize(this.total, at, this.problems);
  }

  /** Makes `count` things of similar size. The size of the first is used to refuse early if the rest would not fit. */
  repeat<Made>(count: number, at: Place, make: (index: number) => Made): Made[] {
    const before = this.total;
    return Array.from({ length: count }, (_, index) => {
      if (index === 1) limitSize(before + (this.total - before) * count, at, this.problems);
      return make(index);
    });
  }
}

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
