import { setTimeout as delay } from 'node:timers/promises';
import type { Bench } from '../bench';
import { Fleet } from '../fleet';
import { contextSwitches, cpuMilliseconds, reapedMilliseconds } from '../proc';
import { recordMemory, timeStatus } from './shared';

/** The contenders idle side by side, which disturbs none of them and lets the wait be long. */
export async function idleChildren(bench: Bench) {
  const { some, settleSeconds } = bench.sizes;
  if (!bench.wants('idle', 'memory-some', 'status')) return;
  const opened: Fleet[] = [];
  const fleets: Fleet[] = [];
  const attempt = (what: string, fleet: Fleet, work: () => Promise<unknown>) =>
    bench.attempt(`${what}: ${fleet.contender.name}`, work);

  await bench.inTurn(`${some} children`, async (contender) => {
    const fleet = new Fleet(contender, some);
    opened.push(fleet);
    await fleet.start();
    fleets.push(fleet);
  });
  await delay(settleSeconds * 1000);
  await Promise.all(fleets.map((fleet) => attempt('idling', fleet, () => idle(bench, fleet))));
  for (const fleet of fleets.filter(({ contender }) => contender.status && bench.wants('status'))) {
    await attempt('status', fleet, async () =>
      bench.record('status', fleet.contender.name, await bench.typical(() => timeStatus(fleet))),
    );
  }
  await bench.attempt('closing', () => Promise.all(opened.map((fleet) => fleet.close())));
}

async function idle(bench: Bench, fleet: Fleet) {
  recordMemory(bench, 'memory-some', fleet);
  if (!bench.wants('idle')) return;
  const processes = fleet.overhead();
  const used = () => ({
    switches: contextSwitches(processes),
    cpu: cpuMilliseconds(processes) + reapedMilliseconds(processes),
  });
  const before = used();
  await delay(bench.sizes.idleSeconds * 1000);
  const after = used();
  bench.record('idle-wakeups', fleet.contender.name, after.switches - before.switches);
  bench.record('idle-cpu', fleet.contender.name, after.cpu - before.cpu);
}
