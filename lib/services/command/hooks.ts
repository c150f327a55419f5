import { concatMap, defer, forkJoin, map, type Observable, of, race, timer } from 'rxjs';
import type { Argv } from '../../model/argv';
import { describeExit } from '../../model/events';
import type { HookName } from '../../model/hooks';
import type { Exit, Host, Run } from '../../model/host';
import type { CommandSpec, Program, StopSpec } from '../../model/spec';
import { formatDuration } from '../../util/format';
import type { Failed } from '../machine/types';
import { terminate } from './terminate';

/** A hook that is out of time, and whatever a hook leaves behind, gets only a moment to tidy up. */
const STOP: StopSpec = { signals: ['TERM'], timeout: 1000, scope: 'group', leftovers: 'kill' };
const OUTPUT_LINES = 50;

/** Why a hook failed, or undefined when it passed or there is none. */
export type HookResult = Failed | undefined;

/**
 * Runs the hooks of one service. Each is a run of its own, under a path below the service's, so the host records it and
 * finds its family as it does a service's. Unsubscribing leaves a hook running, for `run` or `stop` to find.
 */
export class HookRunner {
  /** A hook that has no entry has yet to be sought among what an earlier supervisor left. */
  private readonly runs = new Map<HookName, Run | undefined>();

  constructor(private readonly host: Host) {}

  /** One that is still at work is waited for, and counts if its status is known. Otherwise it is run again. */
  run(name: HookName, spec: CommandSpec, main?: Run): Observable<HookResult> {
    return defer(() => {
      const earlier = this.find(name, spec);
      if (!earlier) return this.launch(name, spec, main);
      const wasAtWork = !earlier.exit;
      return this.finish(name, spec, earlier).pipe(
        concatMap((result) => (wasAtWork && isKnown(earlier.exit) ? of(result) : this.launch(name, spec, main))),
      );
    });
  }

  /** Waits for a hook that has begun, and begins none. */
  await(name: HookName, spec: CommandSpec): Observable<HookResult> {
    return defer(() => {
      const earlier = this.find(name, spec);
      if (!earlier) return of(undefined);
      return this.finish(name, spec, earlier).pipe(map((result) => (isKnown(earlier.exit) ? result : undefined)));
    });
  }

  has(name: HookName, spec: CommandSpec): boolean {
    return this.find(name, spec) !== undefined;
  }

  /** Emits once nothing is left of these hooks. */
  stop(names: readonly HookName[], spec: CommandSpec): Observable<unknown> {
    return defer(() => {
      const stops = names.flatMap((name) => {
        const run = this.find(name, spec);
        return run ? [this.cleanUp(name, run)] : [];
      });
      return stops.length > 0 ? forkJoin(stops) : of(undefined);
    });
  }

  kill(): void {
    for (const run of this.runs.values()) run?.signal('KILL', 'family');
  }

  private find(name: HookName, { path, program, hooks }: CommandSpec): Run | undefined {
    if (!this.runs.has(name) && hooks?.[name])
      this.runs.set(name, this.host.recover(`${path}/${name}`, undefined, program.user));
    return this.runs.get(name);
  }

  private launch(name: HookName, spec: CommandSpec, main: Run | undefined): Observable<HookResult> {
    const { [name]: argv, obstacle } = spec.hooks ?? {};
    if (!argv) return of(undefined);
    if (obstacle !== undefined) return of(failed(name, `was not run, since ${obstacle}`));
    const program = programOfHook(argv, spec, main?.process?.pid);
    return this.host.launch({ path: `${spec.path}/${name}`, program, fingerprint: '', exitCodes: [0] }).pipe(
      concatMap((launched) => {
        if ('failure' in launched) return of(failed(name, `failed: ${launched.failure}`));
        this.runs.set(name, launched);
        return this.finish(name, spec, launched);
      }),
    );
  }

  private finish(name: HookName, { hooks }: CommandSpec, run: Run): Observable<HookResult> {
    const { clock } = this.host;
    const timeout = hooks?.timeout ?? 0;
    const outcome$ = race(
      run.exit$.pipe(map((exit) => (exit.code === 0 ? undefined : describeExit(exit)))),
      timer(Math.max(0, run.startedAt + timeout - clock.now()), clock).pipe(
        map(() => `took longer than its hook_timeout of ${formatDuration(timeout)}`),
      ),
    );
    return outcome$.pipe(
      concatMap((outcome) => {
        const result = outcome === undefined ? undefined : failed(name, outcome, run.lastLines?.(OUTPUT_LINES));
        return this.cleanUp(name, run).pipe(map(() => result));
      }),
    );
  }

  /** One that outlives KILL is let go of, or its service could never be started or stopped again. */
  private cleanUp(name: HookName, run: Run): Observable<void> {
    return terminate(run, STOP, this.host).pipe(
      map(() => {
        run.release();
        this.runs.set(name, undefined);
      }),
    );
  }
}

/** A hook shares its service's folder, user, environment and log, but not its stdin, socket, terminal or pid file. */
export function programOfHook(argv: Argv, { path, program }: CommandSpec, mainPid?: number): Program {
  const { directory, envFile, searchPath, user, group, keepsUserEnv, umask, nice, output } = program;
  const MAINPID = mainPid === undefined ? null : String(mainPid);
  return {
    // As in a systemd unit, this one word needs no shell.
    argv: argv.map((word) => (word === '$MAINPID' ? (MAINPID ?? word) : word)),
    directory,
    env: { ...program.env, MAINPID },
    envFile,
    searchPath,
    user,
    group,
    keepsUserEnv,
    umask,
    nice,
    output: { ...output, defaultsOf: path, syslogTag: output.syslogTag ?? path, capture: undefined },
  };
}

function isKnown(exit: Exit | undefined): boolean {
  return (exit?.code ?? exit?.signal) !== undefined;
}

function failed(name: HookName, outcome: string, output?: readonly string[]): Failed {
  return { type: 'failed', reason: `its ${name} ${outcome}`, output };
}
