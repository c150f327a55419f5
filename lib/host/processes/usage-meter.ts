import type { Usage } from '../../model/host';
import { systemClock } from '../clock';
import { CpuMeter } from './cpu-meter';
import { idOf, isAlive } from './identity';
import { MemoryMeter } from './memory-meter';
import type { ProcessInfo } from './process-info';

const OVERCOUNT_WARNING =
  'pages that its processes share count once for each, because /proc/PID/smaps_rollup cannot be read; ' +
  'give the supervisor CAP_SYS_PTRACE on Linux, or raise limits.memory';

interface UsageMeterOptions {
  /** The last total that was saved for this run. */
  readonly cpuSeconds?: number;
  /** Keeps a total for the next supervisor. */
  readonly save: (cpuSeconds: number) => void;
  readonly warn: (text: string) => void;
}

/** Measures what the family of one run uses. */
export class UsageMeter {
  private readonly cpu: CpuMeter;
  private readonly memory: MemoryMeter;
  private savedSeconds: number;

  constructor(private readonly options: UsageMeterOptions) {
    this.savedSeconds = Number(options.cpuSeconds) || 0;
    this.cpu = new CpuMeter((process) => isAlive(idOf(process)), this.savedSeconds);
    this.memory = new MemoryMeter(
      () => systemClock.now(),
      () => options.warn(OVERCOUNT_WARNING),
    );
  }

  memoryBytes(members: readonly ProcessInfo[], limit?: number): number {
    return this.memory.bytes(members, limit);
  }

  usage(members: readonly ProcessInfo[]): Usage {
    const cpuSeconds = this.cpu.seconds(members);
    // A successor can read again what a lone process shows, so most runs need no write.
    const shownSeconds = members.length === 1 ? (members[0]?.cpuSeconds() ?? 0) : 0;
    if (centiseconds(cpuSeconds) > centiseconds(Math.max(this.savedSeconds, shownSeconds))) {
      this.options.save((this.savedSeconds = cpuSeconds));
    }
    return { cpuSeconds, residentBytes: this.memory.bytes(members) };
  }
}

function centiseconds(seconds: number): number {
  return Math.round(seconds * 100);
}
