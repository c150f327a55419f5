import { parentOf } from '../../../model/spec-tree';
import type { UsageReading } from './shapes';

const MOST_SAMPLES = 60;

export interface Sample {
  readonly time: number;
  /** Of one core, since the reading before. The first reading has none. */
  readonly cpu?: number;
  readonly memory: number;
}

export interface History {
  /** Oldest first. A supervisor's are the sums of all under it. */
  readonly samples: ReadonlyMap<string, readonly Sample[]>;
  readonly last?: UsageReading;
}

export const NO_HISTORY: History = { samples: new Map() };

export function withReading({ samples, last }: History, reading: UsageReading): History {
  const time = new Date(reading.time).getTime();
  const seconds = last && (time - new Date(last.time).getTime()) / 1000;
  const before = new Map(last?.services.map(({ path, cpu_seconds }) => [path, cpu_seconds]));
  const sums = new Map<string, { spent: number; memory: number }>();
  // What has just died keeps its plot, which falls to zero.
  for (const [path, kept] of samples)
    if (kept.some(({ memory }) => memory > 0)) sums.set(path, { spent: 0, memory: 0 });
  for (const { path, cpu_seconds: total, memory_bytes: memory } of reading.services) {
    // The total falls when a process is replaced, and then nothing is known of the time in between.
    const spent = Math.max(0, total - (before.get(path) ?? total));
    for (let node = path; node !== ''; node = parentOf(node)) {
      const sum = sums.get(node) ?? { spent: 0, memory: 0 };
      sums.set(node, { spent: sum.spent + spent, memory: sum.memory + memory });
    }
  }
  const extended = [...sums].map(([path, { spent, memory }]): [string, Sample[]] => {
    const sample = { time, memory, cpu: seconds && seconds > 0 ? spent / seconds : undefined };
    return [path, [...(samples.get(path) ?? []), sample].slice(-MOST_SAMPLES)];
  });
  return { samples: new Map(extended), last: reading };
}
