import {
  concat,
  defer,
  filter,
  map,
  merge,
  NEVER,
  type Observable,
  of,
  race,
  repeat,
  scan,
  switchMap,
  take,
  tap,
  timeout,
  timer,
} from 'rxjs';
import type { Host, Run } from '../../model/host';
import type { Check, HealthSpec, ReadySpec } from '../../model/probe-spec';
import type { CommandSpec, Program } from '../../model/spec';
import { formatDuration, formatSize } from '../../util/format';
import { awaitNodeSign } from './node-readiness';
import { awaitReadyNotice, awaitWatchdogFailure, watchdogFailure } from './notices';
import { timedOut } from './run-timeout';

/** What the probes need to know of a command or a task. */
export interface ProbedSpec extends Pick<
  CommandSpec,
  'path' | 'ready' | 'health' | 'memoryLimit' | 'runTimeout' | 'scan'
> {
  readonly program: Pick<Program, 'directory'> & Partial<Program>;
}

/** Why a probe failed, or undefined when it passed. */
type ProbeFailure = string | undefined;

const MEMORY_INTERVAL_MS = 1000;
/** One hung try must not use up the whole wait for readiness. */
const READY_TRY_TIMEOUT_MS = 5000;
const NO_OUTPUT_HINT =
  'and it wrote no output at all; if it buffers its output, set PYTHONUNBUFFERED=1 for Python or run it under stdbuf -oL';

function probe(check: Check, limit: number, spec: ProbedSpec, host: Host): Observable<ProbeFailure> {
  if (check.kind === 'exec') {
    const { directory, searchPath, env, envFile, user, group, keepsUserEnv } = spec.program;
    const script = {
      path: spec.path,
      argv: check.argv,
      directory,
      searchPath,
      env,
      envFile,
      user,
      group,
      keepsUserEnv,
    };
    return host
      .execute({ ...script, timeout: limit, purpose: 'query' })
      .pipe(
        map(({ code, failure }) => (code === 0 ? undefined : (failure ?? `${check.argv[0]} exited with code ${code}`))),
      );
  }
  return host.probe(check).pipe(
    map((result) => result?.failure),
    timeout({ first: limit, scheduler: host.clock, with: () => of(`no answer in ${formatDuration(limit)}`) }),
  );
}

/** Emits once: when the run is ready and past its grace, or why it never was ready. It may be asked again. */
export function awaitReady(run: Run, graceEnds: number, spec: ProbedSpec, host: Host): Observable<ProbeFailure> {
  const grace$ = defer(() => {
    const left = graceEnds - host.clock.now();
    return left > 0 ? timer(left, host.clock).pipe(map(() => undefined)) : of(undefined);
  });
  const ready$ = spec.ready
    ? inTurn(pidfileWritten(run, spec.ready, spec, host), inTurn(readiness(run, spec.ready, spec, host), grace$))
    : grace$;
  // A program need not feed its watchdog while it starts.
  const startWatchdog = (): void => void (spec.health?.check.kind === 'watchdog' && run.notices?.resetWatchdog());
  return race(
    timedOut(run, spec.runTimeout, host.clock).pipe(map((reason) => `it ${reason}`)),
    ready$.pipe(tap(startWatchdog)),
  );
}

function inTurn(first$: Observable<ProbeFailure>, then$: Observable<ProbeFailure>): Observable<ProbeFailure> {
  return first$.pipe(switchMap((failure) => (failure ? of(failure) : then$)));
}

function pidfileWritten(run: Run, ready: ReadySpec, { program }: ProbedSpec, host: Host): Observable<ProbeFailure> {
  if (!run.followed$) return of(undefined);
  const failure = `it was not ready in ${formatDuration(ready.timeout)}: ${program.followedPidfile} named none of its processes`;
  return mainProcessKnown(run).pipe(timeout({ first: ready.timeout, scheduler: host.clock, with: () => of(failure) }));
}

/** A run that follows a pid file has none until the file is written, nor in the middle of a handover. */
function mainProcessKnown({ followed$ }: Run): Observable<undefined> {
  return (
    followed$?.pipe(
      take(1),
      map(() => undefined),
    ) ?? of(undefined)
  );
}

function readiness(run: Run, ready: ReadySpec, spec: ProbedSpec, host: Host): Observable<ProbeFailure> {
  const { check, interval, failures, passesOnTimeout: passes } = ready;
  if (check.kind === 'pidfile') return of(undefined);
  if (check.kind === 'notify')
    return awaitReadyNotice(run, ready.timeout, host.clock).pipe(map((failure) => (passes ? undefined : failure)));
  if (check.kind === 'message' || check.kind === 'listening')
    return awaitNodeSign(check, ready, { run, former: host.overlapOf(spec.path)?.former }, host.clock);
  // Another worker would answer for one that does not listen yet.
  const isAnswerable = (): boolean =>
    check.kind === 'exec' || !spec.program.nodeCluster || run.node?.read().isListening !== false;
  return defer(() => {
    let latest = check.kind === 'log' ? `no line matched /${check.pattern.source}/` : 'its probe gave no answer';
    const tryTimeout = check.kind === 'exec' ? ready.timeout : READY_TRY_TIMEOUT_MS;
    const result$ =
      check.kind === 'log'
        ? run.awaitLine(check.pattern).pipe(map(() => undefined))
        : defer(() => (isAnswerable() ? probe(check, tryTimeout, spec, host) : of('it does not listen'))).pipe(
            repeat({ delay: () => timer(interval, host.clock) }),
            filter((failure, earlierTries) => {
              latest = failure ?? latest;
              return failure === undefined || earlierTries + 1 >= failures;
            }),
            map((failure) => failure && `it was not ready after ${failures} tries: ${failure}`),
          );
    const tooLate = (): Observable<ProbeFailure> => {
      if (passes) return of(undefined);
      const hint = check.kind === 'log' && run.isSilent?.() ? `, ${NO_OUTPUT_HINT}` : '';
      return of(`it was not ready in ${formatDuration(ready.timeout)}: ${latest}${hint}`);
    };
    return concat(result$, NEVER).pipe(
      take(1),
      timeout({ first: ready.timeout, scheduler: host.clock, with: tooLate }),
    );
  });
}

/** Emits the result of one try, for `check`. */
export function tryHealth(spec: ProbedSpec, runOf: () => Run | undefined, host: Host): Observable<ProbeFailure> {
  if (!spec.health) return of(undefined);
  const { check, timeout: limit } = spec.health;
  if (check.kind !== 'watchdog') return probe(check, limit, spec, host);
  const failure = watchdogFailure(runOf(), check.period, host.clock);
  return of(failure && `it ${failure}`);
}

/** Emits undefined after each healthy try, and the reason once enough tries in a row have failed. */
function health(
  run: Run,
  { check, interval, failures, timeout: limit }: HealthSpec,
  spec: ProbedSpec,
  host: Host,
): Observable<ProbeFailure> {
  if (check.kind === 'watchdog') return defer(() => of(watchdogFailure(run, check.period, host.clock)));
  return defer(() => probe(check, limit, spec, host)).pipe(
    repeat({ delay: () => timer(interval, host.clock) }),
    scan((last, failure) => ({ failure, inARow: failure ? last.inARow + 1 : 0 }), {
      failure: undefined as ProbeFailure,
      inARow: 0,
    }),
    filter(({ inARow }) => inARow === 0 || inARow >= failures),
    map(({ failure }) => failure && `failed its health probe: ${failure}`),
  );
}

function overMemoryLimit(run: Run, { memoryLimit }: ProbedSpec): ProbeFailure {
  if (memoryLimit === undefined) return undefined;
  const used = run.memory(memoryLimit);
  return used > memoryLimit
    ? `used ${formatSize(used)} of memory, past its limit of ${formatSize(memoryLimit)}`
    : undefined;
}

/** A rule may have gone from the config since its keyword was written. */
function restartKeywords({ restartKeyword$ }: Run, { scan: rules }: ProbedSpec): Observable<string> {
  if (!restartKeyword$ || !rules) return NEVER;
  return restartKeyword$.pipe(
    filter((keyword) => rules.some(({ match, restart }) => restart && match === keyword)),
    map((keyword) => `wrote "${keyword}"`),
  );
}

/** Its first value says whether a run that was just adopted is healthy. */
export function firstHealthCheck(run: Run, spec: ProbedSpec, host: Host): Observable<ProbeFailure> {
  const overLimit = overMemoryLimit(run, spec);
  return merge(
    timedOut(run, spec.runTimeout, host.clock),
    restartKeywords(run, spec),
    inTurn(mainProcessKnown(run), overLimit || !spec.health ? of(overLimit) : health(run, spec.health, spec, host)),
  );
}

/** Emits once the run is unhealthy, is past its memory limit or has written a keyword that calls for a restart. */
export function healthFailure(run: Run, spec: ProbedSpec, host: Host): Observable<string> {
  const memory$ =
    spec.memoryLimit === undefined
      ? NEVER
      : timer(MEMORY_INTERVAL_MS, host.clock).pipe(
          map(() => overMemoryLimit(run, spec)),
          repeat(),
        );
  const health$ = spec.health ? laterHealth(run, spec.health, spec, host) : NEVER;
  return merge(timedOut(run, spec.runTimeout, host.clock), restartKeywords(run, spec), health$, memory$).pipe(
    filter((failure) => failure !== undefined),
  );
}

function laterHealth(run: Run, probed: HealthSpec, spec: ProbedSpec, host: Host): Observable<ProbeFailure> {
  if (probed.check.kind === 'watchdog') return awaitWatchdogFailure(run, probed.check.period, host.clock);
  return timer(probed.interval, host.clock).pipe(switchMap(() => health(run, probed, spec, host)));
}

export function hasHealthChecks({ health, scan, memoryLimit, runTimeout }: ProbedSpec): boolean {
  return (health ?? scan ?? memoryLimit ?? runTimeout) !== undefined;
}
