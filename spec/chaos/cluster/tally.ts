import type { Life } from './books';
import { PLACED, SCHEDULED, UNPLACED } from './tree';

const ALLOWANCE_MS = 3000;

/** A daemon ran a job for this due time. */
export interface Launch {
  readonly node: string;
  readonly pid: number;
  readonly due: number;
}

/** The time between a `stop PATH` that succeeded and the next `start PATH`. */
export interface Hold {
  readonly entry: string;
  readonly from: number;
  to: number;
  /** The entry's processes that were alive when the command returned. */
  readonly survivors: number;
}

export interface Evidence {
  readonly lives: Life[];
  readonly launches: Launch[];
  /** How often the storm started each machine from nothing. */
  readonly boots: Record<string, number>;
  readonly holds: Hold[];
}

/** Every fault must be 0, however slow the machine is. */
export function tally({ lives, launches, boots, holds }: Evidence) {
  const of = (entry: string) => lives.filter((life) => life.entry === entry);
  const steps = PLACED.flatMap((entry) =>
    of(entry).flatMap((life, index, all) => (index ? [[all[index - 1], life]] : [])),
  );
  const runs = lives.filter(({ name }) => SCHEDULED.includes(name));
  const dues = runs.flatMap(({ name, node, pid, time }) => {
    const launch = launches.findLast((each) => each.node === node && each.pid === pid && each.due <= time);
    return launch ? `${name} ${launch.due}` : [];
  });
  const strays = Object.entries(boots).map(([node, times]) =>
    Math.abs(of(UNPLACED).filter((life) => life.node === node).length - times),
  );
  const defiant = holds.map(
    ({ entry, from, to, survivors }) => survivors + of(entry).filter(({ time }) => time > from && time < to).length,
  );
  const faults = {
    'second copies': lives.filter((life) => life.isSecondCopy).length,
    'fences that did not grow': steps.filter(
      ([before, after]) => after.fence < before.fence || (after.fence === before.fence && after.node !== before.node),
    ).length,
    'due times run twice': dues.length - new Set(dues).size,
    'processes of a stopped entry': sum(defiant),
    'disturbed unplaced services': sum(strays),
  };
  const work = {
    'new fences': steps.filter(([before, after]) => after.fence !== before.fence).length,
    'runs of jobs': runs.length,
    // Its daemon was killed between the spawn and the journal.
    'runs whose due time is unknown': runs.length - dues.length,
  };
  return { faults, work };
}

export function speedOf(failovers: number[], leaseMs: number) {
  const sorted = [...failovers].sort((one, other) => one - other);
  const at = (share: number) => sorted[Math.ceil(share * sorted.length) - 1] ?? 0;
  return {
    late: sorted.filter((waited) => waited > leaseMs + ALLOWANCE_MS).length,
    times: {
      'failovers timed': sorted.length,
      'median failover, ms': at(0.5),
      '95th percentile, ms': at(0.95),
      'slowest failover, ms': at(1),
    },
  };
}

function sum(figures: number[]) {
  return figures.reduce((total, figure) => total + figure, 0);
}
