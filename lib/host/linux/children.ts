import { AsyncSubject, filter, map, take, type Observable } from 'rxjs';
import type { Exit } from '../../model/host';
import { attempt } from '../../util/attempt';
import { tick$ } from '../clock';
import { exitOf } from '../processes/signals';
import type { Libc, FdWatch } from './libc';
import { openPidfd } from './pidfd';

const WNOHANG = 1;
const P_ALL = 0;
const WEXITED = 4;
const WNOWAIT = 0x01000000;
const SIGINFO_WORDS = 32;

type WaitCall = (...args: (number | Int32Array)[]) => number;

/** Reaps the children that we spawned, each by its pid. `waitpid(-1)` would steal those of `child_process`. */
export class Children {
  private readonly watches = new Map<number, Pick<FdWatch, 'unref'>>();
  private readonly waitpid;
  private readonly waitid;
  private readonly status = new Int32Array(1);

  constructor(private readonly libc: Libc) {
    this.waitpid = libc.bind<WaitCall>('int waitpid(int, void *, int)');
    this.waitid = libc.bind<WaitCall>('int waitid(int, int, void *, int)');
  }

  /** Whether any child of this process is a zombie. WNOWAIT leaves it unreaped (waitid(2)). */
  anyEnded(): boolean {
    const info = new Int32Array(SIGINFO_WORDS);
    return this.waitid(P_ALL, 0, info, WEXITED | WNOWAIT | WNOHANG) === 0 && info[0] !== 0;
  }

  has(pid: number): boolean {
    return this.watches.has(pid);
  }

  add(pid: number): Observable<Exit> {
    const exit$ = new AsyncSubject<Exit>();
    const end = (exit: Exit): void => {
      this.watches.delete(pid);
      exit$.next(exit);
      exit$.complete();
    };
    this.watches.set(pid, attempt(() => this.watch(pid, end)) ?? this.poll(pid, end));
    return exit$;
  }

  /** Undefined while the child runs. */
  reap(pid: number): Exit | undefined {
    const reaped = this.waitpid(pid, this.status, WNOHANG);
    if (reaped === 0) return undefined;
    return reaped === pid ? exitOf(Number(this.status[0])) : {};
  }

  /** Lets the event loop end. If our process lives on, a child with a pidfd is still reaped. */
  close(): void {
    for (const watch of this.watches.values()) watch.unref();
  }

  private watch(pid: number, end: (exit: Exit) => void): FdWatch | undefined {
    const pidfd = openPidfd(this.libc, pid);
    if (pidfd === undefined) return undefined;
    const watch = this.libc.whenReadable(pidfd.descriptor, () => {
      const exit = this.reap(pid);
      watch.close();
      pidfd.close();
      if (exit) end(exit);
      // It has ended, but cannot be reaped until its tracer lets go of it (ptrace(2)).
      else this.watches.set(pid, this.poll(pid, end));
    });
    return watch;
  }

  private poll(pid: number, end: (exit: Exit) => void): Pick<FdWatch, 'unref'> {
    const exit$ = tick$.pipe(
      map(() => this.reap(pid)),
      filter((exit) => exit !== undefined),
      take(1),
    );
    const polling = exit$.subscribe(end);
    return { unref: () => polling.unsubscribe() };
  }
}
