import { map, type Observable, timer } from 'rxjs';
import type { Host, ScriptResult } from '../../model/host';
import type { Argv, Pattern, Scripts, SignalName } from '../../model/spec';
import { KILL_TIMEOUT_MS } from '../command/terminate';
import { first, type Coroutine } from '../coroutine';

export interface ScriptStatus {
  readonly state: 'running' | 'stopped' | 'dirty';
  /** For `dirty`: the status code, or what kept us from one. */
  readonly reason?: string;
}

const MIN_POLL_MS = 20;
const MAX_POLL_MS = 500;

/** Runs one service's init scripts, or works from the process table where it has none. */
export class ScriptDriver {
  constructor(
    private readonly path: string,
    readonly scripts: Scripts,
    private readonly host: Host,
  ) {}

  status(limit = this.scripts.timeout): Observable<ScriptStatus> {
    const { status, pattern } = this.scripts;
    if (status) return this.execute(status, 'query', limit).pipe(map(statusOf));
    return this.host.match(this.required(pattern)).pipe(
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

  /** Returns whether the status became `state` within the timeout. */
  *awaitStatus(state: ScriptStatus['state']): Coroutine<boolean> {
    return yield* this.poll(this.scripts.timeout, (left) =>
      this.status(left).pipe(map((status) => status.state === state)),
    );
  }

  /** TERM, and KILL after the timeout. Returns why the pattern's matches may still be there, if they may. */
  *killMatches(): Coroutine<string | undefined> {
    let trouble: string | undefined;
    const areGone = (signal?: SignalName): Observable<boolean> =>
      this.host.match(this.required(this.scripts.pattern)).pipe(
        map((found) => {
          trouble = 'failure' in found ? found.failure : 'a process that matches its pattern outlived SIGKILL';
          if ('failure' in found) return false;
          if (signal) for (const process of found) this.host.signal(process, signal);
          return found.length === 0;
        }),
      );
    yield* first(areGone('TERM'));
    if (yield* this.poll(this.scripts.timeout, () => areGone())) return undefined;
    return (yield* this.poll(KILL_TIMEOUT_MS, () => areGone('KILL'))) ? undefined : trouble;
  }

  private required(pattern: Pattern | undefined): Pattern {
    if (!pattern) throw new Error(`${this.path} has neither the command nor a pattern to stand in for it`);
    return pattern;
  }

  private *poll(timeoutMs: number, isDone: (timeLeft: number) => Observable<boolean>): Coroutine<boolean> {
    const { clock } = this.host;
    const deadline = clock.now() + timeoutMs;
    for (let pause = MIN_POLL_MS; ; pause = Math.min(pause * 2, MAX_POLL_MS)) {
      if (yield* first(isDone(Math.max(deadline - clock.now(), MAX_POLL_MS)))) return true;
      if (clock.now() >= deadline) return false;
      yield* first(timer(Math.min(pause, deadline - clock.now()), clock));
    }
  }
}

function statusOf({ code, failure }: ScriptResult): ScriptStatus {
  if (code === 0) return { state: 'running' };
  return code === 3 ? { state: 'stopped' } : { state: 'dirty', reason: failure ?? String(code) };
}
