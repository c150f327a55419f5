import { AsyncSubject, filter, map, take, type Observable } from 'rxjs';
import type { Exit } from '../../model/host';
import { tick$ } from '../clock';
import { attempt } from '../../util/attempt';
import { exitOf } from '../processes/signals';
import type { Libc, Watch } from './libc';
import { pidfds } from './pidfd';

const WITHOUT_WAITING = 1;
const ANY_CHILD = 0;
/** WEXITED, WNOWAIT and WNOHANG. */
const PEEK_AT_ENDED = 4 | 0x01000000 | WITHOUT_WAITING;
const SIGINFO_WORDS = 32;

/** Our own children, each waited for by its pid: any other child belongs to `child_process`, or to another host. */
export class Children {
  private readonly watches = new Map<number, Pick<Watch, 'unref'>>();
  private readonly waitpid;
  private readonly waitid;
  private readonly status = new Int32Array(1);

  constructor(private readonly libc: Libc) {
    this.waitpid = libc.bind<(pid: number, status: Int32Array, flags: number) => number>(
      'int waitpid(int, void *, int)',
    );
    this.waitid = libc.bind<(kind: number, id: number, info: Int32Array, flags: number) => number>(
      'int waitid(int, int, void *, int)',
    );
  }

  /** Whether any child at all, ours or not, waits to be reaped. */
  anyEnded(): boolean {
    const info = new Int32Array(SIGINFO_WORDS);
    return this.waitid(ANY_CHILD, 0, info, PEEK_AT_ENDED) === 0 && info[0] !== 0;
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
    const reaped = this.waitpid(pid, this.status, WITHOUT_WAITING);
    if (reaped === 0) return undefined;
    return reaped === pid ? exitOf(Number(this.status[0])) : {};
  }

  /** A child that ends later is still reaped, should our process live on. */
  close(): void {
    for (const watch of this.watches.values()) watch.unref();
  }

  private watch(pid: number, end: (exit: Exit) => void): Watch | undefined {
    const calls = pidfds(this.libc);
    const pidfd = calls.open(pid);
    if (pidfd === undefined) return undefined;
    const watch = this.libc.whenReadable(pidfd, () => {
      const exit = this.reap(pid);
      watch.close();
      calls.close(pidfd);
      if (exit) end(exit);
      // It has ended, but a debugger holds on to it.
      else this.watches.set(pid, this.poll(pid, end));
    });
    return watch;
  }

  private poll(pid: number, end: (exit: Exit) => void): Pick<Watch, 'unref'> {
    const exit$ = tick$.pipe(
      map(() => this.reap(pid)),
      filter((exit) => exit !== undefined),
      take(1),
    );
    const polling = exit$.subscribe(end);
    return { unref: () => polling.unsubscribe() };
  }
}
