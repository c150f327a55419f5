import { concatMap, defer, filter, map, type Observable, of, repeat, take, timer } from 'rxjs';
import type { Argv, Pattern } from '../../model/argv';
import type { Host, ScriptResult } from '../../model/host';
import type { Scripts, SignalName } from '../../model/spec';
import { KILL_TIMEOUT_MS, needsCont } from '../command/terminate';

export interface ScriptStatus {
  readonly state: 'running' | 'stopped' | 'dirty';
  /** For `dirty`: the status code, or what kept us from one. */
  readonly reason?: string;
}

const MIN_POLL_MS = 20;
const MAX_POLL_MS = 500;

/** Runs one service's init scripts, or works from the process table where it has none. */
export class InitScripts {
  constructor(
    readonly path: string,
    readonly scripts: Scripts,
    private readonly host: Host,
  ) {}

  status(timeoutMs = this.scripts.timeout): Observable<ScriptStatus> {
    const { status } = this.scripts;
    if (status) return this.execute(status, 'query', timeoutMs).pipe(map(statusOf));
    return this.host.match(this.pattern()).pipe(
      map((found): ScriptStatus => {
        if ('failure' in found) return { state: 'dirty', reason: found.failure };
        return { state: found.length > 0 ? 'running' : 'stopped' };
      }),
    );
  }

  execute(argv: Argv, purpose: 'query' | 'action', timeout = this.scripts.timeout): Observable<ScriptResult> {
    const { directory, searchPath } = this.scripts;
    return this.host.execute({ path: this.path, argv, directory, searchPath, timeout, purpose });
  }

  /** Emits whether the status became `state` within the timeout. */
  awaitStatus(state: ScriptStatus['state']): Observable<boolean> {
    return this.poll(this.scripts.timeout, (left) => this.status(left).pipe(map((status) => status.state === state)));
  }

  /** Sends TERM and CONT, and KILL after the timeout. Emits why matches may still be there, or undefined. */
  killMatches(): Observable<string | undefined> {
    let trouble: string | undefined;
    const areGone = (signal?: SignalName): Observable<boolean> =>
      this.host.match(this.pattern()).pipe(
        map((found) => {
          trouble = 'failure' in found ? found.failure : 'a process that matches its pattern outlived SIGKILL';
          if ('failure' in found) return false;
          if (signal) for (const process of found) this.host.signal(process, signal);
          if (signal && needsCont(signal)) for (const process of found) this.host.signal(process, 'CONT');
          return found.length === 0;
        }),
      );
    return areGone('TERM').pipe(
      concatMap(() => this.poll(this.scripts.timeout, () => areGone())),
      concatMap((gone) => (gone ? of(true) : this.poll(KILL_TIMEOUT_MS, () => areGone('KILL')))),
      map((gone) => (gone ? undefined : trouble)),
    );
  }

  private pattern(): Pattern {
    const { pattern } = this.scripts;
    if (!pattern) throw new Error(`${this.path} has neither the command nor a pattern to stand in for it`);
    return pattern;
  }

  /** Asks with growing pauses. Emits whether the answer was yes within the time. */
  private poll(timeoutMs: number, isDone: (timeLeft: number) => Observable<boolean>): Observable<boolean> {
    const { clock } = this.host;
    return defer(() => {
      const deadline = clock.now() + timeoutMs;
      const left = (): number => deadline - clock.now();
      const pause = (tries: number): number => Math.min(MIN_POLL_MS * 2 ** (tries - 1), MAX_POLL_MS, left());
      return defer(() => isDone(Math.max(left(), MAX_POLL_MS))).pipe(
        take(1),
        repeat({ delay: (tries) => timer(pause(tries), clock) }),
        filter((done) => done || left() <= 0),
        take(1),
      );
    });
  }
}

function statusOf({ code, failure }: ScriptResult): ScriptStatus {
  if (code === 0) return { state: 'running' };
  return code === 3 ? { state: 'stopped' } : { state: 'dirty', reason: failure ?? String(code) };
}
