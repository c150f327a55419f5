/** Choices that a seed fixes, from the high bits of a linear congruential generator. */
export class Dice {
  constructor(private seed: number) {}

  below(bound: number) {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.seed / 2 ** 32) * bound);
  }

  percent(chance: number) {
    return this.below(100) < chance;
  }

  pick<Item>(items: readonly Item[]): Item | undefined {
    return items[this.below(items.length)];
  }
}
