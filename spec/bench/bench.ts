import type { Contender } from './contenders/contender';
import type { Column, Row, Sizes } from './rows';
import { type Figures, median, resultOf } from './verdict';

/** One run: what was asked for, and what the trials have found. */
export class Bench {
  readonly notes: string[] = [];
  /** Something went wrong, which a missed target is not. */
  failed = false;
  private readonly figures = new Map<string, Figures>();

  constructor(
    private readonly rows: Row[],
    readonly sizes: Sizes,
    readonly contenders: Contender[],
    readonly nodeFlags: string[],
  ) {}

  wants(...prefixes: string[]) {
    return this.rows.some(({ name }) => prefixes.some((prefix) => name.startsWith(prefix)));
  }

  contender(who: Column) {
    return this.contenders.find(({ name }) => name === who);
  }

  record(row: string, column: Column, figure: number) {
    this.figures.set(row, { ...this.figures.get(row), [column]: figure });
  }

  /** Takes the figure only if its row was picked. */
  async measure(row: string, column: Column, take: () => Promise<number>) {
    if (this.wants(row)) this.record(row, column, await take());
  }

  /** The median of the rounds, after one that warms the caches. */
  async typical(round: () => Promise<number>) {
    const figures: number[] = [];
    while (figures.length <= this.sizes.rounds) figures.push(await round());
    return median(figures.slice(1));
  }

  fail(note: string) {
    this.failed = true;
    this.notes.push(note);
    console.error(note);
  }

  /** A failure costs only the figures that this piece of work had yet to take. */
  async attempt(what: string, work: () => Promise<unknown>) {
    console.error(`${process.uptime().toFixed(0).padStart(4)} s  ${what}`);
    try {
      await work();
    } catch (error) {
      this.fail(`${what} failed: ${(error as Error).message}`);
    }
  }

  async inTurn(what: string, work: (contender: Contender) => Promise<unknown>) {
    for (const contender of this.contenders) await this.attempt(`${what}: ${contender.name}`, () => work(contender));
  }

  results() {
    return this.rows.map((row) => resultOf(row, this.figures.get(row.name) ?? {}));
  }
}
