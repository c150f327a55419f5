import { statSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import type { Bench } from '../bench';
import { cli, STORE } from '../contenders/ours';
import { type Fleet, withFleet } from '../fleet';
import { cpuMilliseconds } from '../proc';
import type { Column } from '../rows';
import { median } from '../verdict';
import { timeStatus } from './shared';

/** Long enough for a write of the store that was put off. */
const AFTERMATH = 1000;

export async function growth(bench: Bench) {
  const ours = bench.contender('ours');
  if (!ours || !bench.wants('growth')) return;
  for (const [column, services] of [
    ['baseline', bench.sizes.smallTree],
    ['ours', bench.sizes.largeTree],
  ] as const) {
    await bench.attempt(`${services} services`, () =>
      withFleet(ours, services, (fleet) => measure(bench, column, fleet)),
    );
  }
}

async function measure(bench: Bench, column: Column, fleet: Fleet) {
  const { arena, children } = fleet;
  const time = async (...args: string[]) => (await arena.time(cli(...args))).milliseconds;
  bench.record('growth-start', column, await fleet.start());
  await fleet.steady();
  bench.record('growth-store-size', column, statSync(arena.path(STORE)).size / 1024);

  if (bench.wants('growth-respawn', 'growth-store-cpu')) {
    const before = cpuMilliseconds([fleet.daemon()]);
    const times = await fleet.respawns(bench.sizes.kills);
    await delay(AFTERMATH);
    bench.record('growth-respawn', column, median(times));
    bench.record('growth-store-cpu', column, (cpuMilliseconds([fleet.daemon()]) - before) / times.length);
  }
  await bench.measure('growth-load', column, () => bench.typical(() => time('check_configuration')));
  await bench.measure('growth-status', column, () => bench.typical(() => timeStatus(fleet)));

  const { name } = children[Math.floor(children.length / 2)];
  const restart = async () => (await Promise.all([time('restart', name), fleet.heardFrom(name)]))[0];
  await bench.measure('growth-restart', column, () => bench.typical(restart));
}
