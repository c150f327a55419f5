import { attempt } from '../../util/attempt';
import { isHelper } from '../processes/helper-pids';
import { childrenOfThread, procfs } from '../processes/procfs';
import type { Children } from './children';
import type { Libc } from './libc';

const SET_CHILD_SUBREAPER = 36;
/** Time for Node to reap a child of its own, which looks like any orphan. */
const GRACE = 50;

/** Makes our descendants' orphans our children, as they are anyway for pid 1, and reaps them. */
export class Subreaper {
  readonly receivesOrphans: boolean;
  private readonly prctl;
  private timer: NodeJS.Timeout | undefined;
  private zombies: readonly number[] = [];

  constructor(
    libc: Libc,
    private readonly children: Children,
  ) {
    this.prctl = libc.bind<(...args: number[]) => number>('int prctl(int, long, long, long, long)');
    this.receivesOrphans = this.prctl(SET_CHILD_SUBREAPER, 1, 0, 0, 0) === 0;
    process.on('SIGCHLD', this.planSweep);
    // Whatever exec'd us may have left zombies.
    this.planSweep();
  }

  /** The kernel hands every orphan to our first thread. */
  readonly strays = (): number[] => {
    const self = process.pid;
    const pids =
      childrenOfThread(self, self) ?? procfs.list().flatMap(({ pid, parent }) => (parent === self ? pid : []));
    return pids.filter((pid) => !this.children.has(pid) && !isHelper(pid));
  };

  close(): void {
    process.off('SIGCHLD', this.planSweep);
    clearTimeout(this.timer);
    this.prctl(SET_CHILD_SUBREAPER, 0, 0, 0, 0);
  }

  private readonly planSweep = (): void => {
    // The immediate comes after the event loop has looked at signals, however late the timer was.
    this.timer ??= setTimeout(() => setImmediate(() => this.sweep()), GRACE).unref();
  };

  /** Reaps the strays that were dead at the last sweep already. */
  private sweep(): void {
    this.timer = undefined;
    const suspects = new Set(this.zombies);
    // Mostly it was a child of ours, which is reaped by now, and listing thousands of children takes milliseconds.
    const strays = this.children.anyEnded() ? (attempt(this.strays) ?? []) : [];
    const dead = strays.filter((pid) => attempt(() => procfs.read(pid))?.zombie);
    this.zombies = dead.filter((pid) => !suspects.has(pid) || !this.children.reap(pid));
    if (this.zombies.length > 0) this.planSweep();
  }
}
