import { execFileSync } from 'node:child_process';
import { cli } from '../contenders/ours';
import { setTimeout as delay } from 'node:timers/promises';
import type { Bench } from '../bench';
import { withFleet } from '../fleet';
import { median } from '../verdict';
import { recordMemory } from './shared';

/** Fills the page cache for everyone, and our code cache, which any command but a daemon writes as it exits. */
export function warmUp(bench: Bench) {
  const [node, ...args] = cli('--version');
  execFileSync(node, args);
  return bench.inTurn('warming up', (contender) => withFleet(contender, 2, (fleet) => fleet.start()));
}

export async function fewChildren(bench: Bench) {
  const { few, kills } = bench.sizes;
  if (!bench.wants('respawn-few')) return;
  await bench.inTurn(`${few} children`, (contender) =>
    withFleet(contender, few, async (fleet) => {
      await fleet.start();
      bench.record('respawn-few', contender.name, median(await fleet.respawns(kills)));
    }),
  );
}

/** One start serves all these rows. */
export async function manyChildren(bench: Bench) {
  const { many, kills, settleSeconds } = bench.sizes;
  if (!bench.wants('start', 'memory-many', 'respawn-many', 'stop')) return;
  await bench.inTurn(`${many} children`, (contender) =>
    withFleet(contender, many, async (fleet) => {
      bench.record('start', contender.name, await fleet.start());
      if (bench.wants('memory-many', 'respawn-many', 'stop')) await delay(settleSeconds * 1000);
      recordMemory(bench, 'memory-many', fleet);
      await bench.measure('respawn-many', contender.name, async () => median(await fleet.respawns(kills)));
      // runsv pauses after a child that dies young, even as it stops.
      await bench.measure('stop', contender.name, () => fleet.steady().then(() => fleet.stop()));
    }),
  );
}
