import { parentOf } from '../../../model/spec-tree';
import type { UsageResponse } from './api-types';

const MAX_SAMPLES = 60;

export interface UsageSample {
  readonly time: number;
  /** The share of one core used since the previous sample. The first sample has none. */
  readonly cpu?: number;
  readonly memory: number;
}

export interface UsageHistory {
  /** Keyed by path, oldest first. A supervisor's samples are the sums of its services'. */
  readonly samples: ReadonlyMap<string, readonly UsageSample[]>;
  readonly last?: UsageResponse;
}

export const NO_HISTORY: UsageHistory = { samples: new Map() };

export function withUsage({ samples, last }: UsageHistory, usage: UsageResponse): UsageHistory {
  const time = new Date(usage.time).getTime();
  const seconds = last && (time - new Date(last.time).getTime()) / 1000;
  const before = new Map(last?.services.map(({ path, cpu_seconds }) => [path, cpu_seconds]));
  const sums = new Map<string, { spent: number; memory: number }>();
  // A service that has just died keeps its plot, which falls to zero.
  for (const [path, kept] of samples)
    if (kept.some(({ memory }) => memory > 0)) sums.set(path, { spent: 0, memory: 0 });
  for (const { path, cpu_seconds: total, memory_bytes: memory } of usage.services) {
    // The total falls when a process is replaced, and then nothing is known of the time in between.
    const spent = Math.max(0, total - (before.get(path) ?? total));
    for (let node = path; node !== ''; node = parentOf(node)) {
      const sum = sums.get(node) ?? { spent: 0, memory: 0 };
      sums.set(node, { spent: sum.spent + spent, memory: sum.memory + memory });
    }
  }
  const extended = [...sums].map(([path, { spent, memory }]): [string, UsageSample[]] => {
    const sample = { time, memory, cpu: seconds && seconds > 0 ? spent / seconds : undefined };
    return [path, [...(samples.get(path) ?? []), sample].slice(-MAX_SAMPLES)];
  });
  return { samples: new Map(extended), last: usage };
}
