import { mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { bootId, isAlive } from '../../../lib/host';
import { linesIn } from '../arena';
import { JOB, PLACED, STEADY, UNPLACED } from './tree';

/** A job that is due every second counts as running for this long after a run began. */
const JOB_RUNS_MS = 2000;

/** One process, as it noted itself at its birth. */
export interface Life {
  readonly entry: string;
  readonly name: string;
  readonly node: string;
  readonly fence: number;
  readonly pid: number;
  readonly start: string;
  readonly time: number;
  /** It found a process of another copy alive. */
  readonly isSecondCopy?: boolean;
}

export const isLiving = ({ pid, start }: Life) => isAlive({ pid, start, boot: bootId() });

/** Reads what `service.sh` writes. */
export class Books {
  private readonly folder: string;
  private readonly read = new Map<string, { size?: number; lives: Life[] }>();

  constructor(folder: string) {
    this.folder = join(folder, 'books');
    mkdirSync(this.folder);
  }

  /** Oldest first. */
  of(entry: string): Life[] {
    const file = join(this.folder, entry);
    const size = statSync(file, { throwIfNoEntry: false })?.size;
    const known = this.read.get(entry);
    if (known && known.size === size) return known.lives;
    const lives = linesIn(file).map((line) => {
      const [name, node, fence, pid, start, time] = line.split(' ');
      return { entry, name, node, fence: Number(fence), pid: Number(pid), start, time: Number(time) };
    });
    this.read.set(entry, { size, lives });
    return lives;
  }

  all(): Life[] {
    return [UNPLACED, ...PLACED].flatMap((entry) => {
      const finders = linesIn(join(this.folder, `${entry}.met`)).map((line) => line.split(' ')[0]);
      return this.of(entry).map((life) => ({ ...life, isSecondCopy: finders.includes(`${life.pid}-${life.start}`) }));
    });
  }

  /** The youngest process of a placed entry, if the whole of that copy runs. */
  running(entry: string): Life | undefined {
    const lives = this.of(entry);
    const last = lives.at(-1);
    if (!last) return undefined;
    if (entry === JOB) return Date.now() - last.time < JOB_RUNS_MS ? last : undefined;
    const parts = STEADY[entry].map((name) => lives.findLast((life) => life.name === name));
    return parts.every((life) => life?.fence === last.fence && isLiving(life)) ? last : undefined;
  }

  runsUnplaced(node: string) {
    const last = this.of(UNPLACED).findLast((life) => life.node === node);
    return last !== undefined && isLiving(last);
  }
}
