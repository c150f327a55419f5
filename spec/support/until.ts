import { setTimeout as delay } from 'node:timers/promises';

type Truthy<T> = Exclude<NonNullable<T>, false>;

/**
 * Polls until `look` gives something truthy, and returns that. The pauses grow to `longestPause`, so that a short wait
 * ends promptly and a long one costs little. It gives up before jest does, to say what it was waiting for.
 */
export async function until<T>(
  look: () => T | Promise<T>,
  what = String(look),
  { patience = 40_000, longestPause = 50 } = {},
) {
  const deadline = performance.now() + patience;
  for (let pause = 5; ; pause *= 1.5) {
    const seen = await look();
    if (seen) return seen as Truthy<T>;
    if (performance.now() > deadline) throw new Error(`gave up waiting for ${what}`);
    await delay(Math.min(pause, longestPause));
  }
}
