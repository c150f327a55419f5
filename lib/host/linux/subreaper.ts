import { attempt } from '../../util/attempt';
import { isHelper } from '../processes/helper-pids';
import { childrenOfThread, procfs } from '../processes/procfs';
import type { Children } from './children';
import type { Libc } from './libc';

const PR_SET_CHILD_SUBREAPER = 36;
/** A dead child of `child_process` looks like any orphan, so Node gets this long to reap it first. */
const REAP_DELAY_MS = 50;

/** Has our descendants' orphans re-parented to us, and reaps them. See PR_SET_CHILD_SUBREAPER in prctl(2). */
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
    this.receivesOrphans = this.prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) === 0;
    process.on('SIGCHLD', this.scheduleSweep);
    // The program that exec'd us may have left zombies, for which no SIGCHLD will come.
    this.scheduleSweep();
  }

  /** The kernel re-parents every orphan to our first thread, so only its children are read. */
  readonly orphans = (): number[] => {
    const self = process.pid;
    const pids =
      childrenOfThread(self, self) ?? procfs.list().flatMap(({ pid, parent }) => (parent === self ? pid : []));
    return pids.filter((pid) => !this.children.has(pid) && !isHelper(pid));
  };

  close(): void {
    process.off('SIGCHLD', this.scheduleSweep);
    clearTimeout(this.timer);
    this.prctl(PR_SET_CHILD_SUBREAPER, 0, 0, 0, 0);
  }

  private readonly scheduleSweep = (): void => {
    // The immediate runs after the event loop has handled signals, so Node has reaped its own children by then.
    this.timer ??= setTimeout(() => setImmediate(() => this.sweep()), REAP_DELAY_MS).unref();
  };

  /** Reaps only the orphans that were already zombies at the previous sweep. */
  private sweep(): void {
    this.timer = undefined;
    const earlier = new Set(this.zombies);
    // Usually the signal was for a child that is reaped by now, and listing thousands of children is slow.
    const orphans = this.children.anyEnded() ? (attempt(this.orphans) ?? []) : [];
    const dead = orphans.filter((pid) => attempt(() => procfs.read(pid))?.zombie);
    this.zombies = dead.filter((pid) => !earlier.has(pid) || !this.children.reap(pid));
    if (this.zombies.length > 0) this.scheduleSweep();
  }
}
