import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { until } from '../../support/until';
import { IDLY } from '../arena';
import type { Bench } from '../bench';
import { ours } from '../contenders/ours';
import { type Fleet, withFleet } from '../fleet';
import { descriptors, signal } from '../proc';
import type { Column } from '../rows';

const NO_BACKOFF = { backoff: { initial: '1ms', max: '1ms' } };

/** Children are killed as fast as they come back. Both readings are taken at rest, with all of them running. */
export async function endurance(bench: Bench) {
  const { few, earlyRestarts, lateRestarts } = bench.sizes;
  if (!bench.contender('ours') || !bench.wants('endurance')) return;
  const probed = ours([...bench.nodeFlags, '--require', join(__dirname, 'heap-probe.js')], NO_BACKOFF);
  await bench.attempt(`${lateRestarts} restarts`, () =>
    withFleet(probed, few, async (fleet) => {
      fleet.arena.env.HEAP_REPORT = fleet.arena.path('heap');
      await fleet.start();
      await churn(fleet, earlyRestarts);
      await takeReading(bench, 'baseline', fleet);
      await churn(fleet, lateRestarts - earlyRestarts);
      await takeReading(bench, 'ours', fleet);
    }),
  );
}

async function churn(fleet: Fleet, restarts: number) {
  const deadline = performance.now() + 30_000 + restarts * 20;
  let left = restarts;
  await Promise.all(
    fleet.children.map(async ({ name }) => {
      while (left-- > 0) {
        if (performance.now() > deadline) throw new Error(`out of time, with ${left} restarts to go`);
        await fleet.respawn(name);
      }
    }),
  );
}

async function takeReading(bench: Bench, column: Column, fleet: Fleet) {
  const report = fleet.arena.path('heap');
  await delay(2000);
  bench.record('endurance-descriptors', column, descriptors(fleet.daemon()));
  signal(fleet.daemon(), 'SIGURG');
  await until(() => existsSync(report), 'the size of the heap', IDLY);
  bench.record('endurance-heap', column, Number(readFileSync(report, 'utf8')) / 2 ** 20);
  rmSync(report);
}
