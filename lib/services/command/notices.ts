import {
  concat,
  defer,
  filter,
  ignoreElements,
  map,
  NEVER,
  type Observable,
  of,
  race,
  repeat,
  take,
  timer,
} from 'rxjs';
import type { Clock, Run } from '../../model/host';
import type { Notices, NoticeSource } from '../../model/notices';
import { formatDuration } from '../../util/format';

// Readiness and health by what a run sends to its `NOTIFY_SOCKET`.

const NO_SOCKET = 'it was started without a NOTIFY_SOCKET, or the note of that is lost';

/** Emits once: undefined when the run has said that it is ready, or why the wait has failed. */
export function awaitReadyNotice({ notices }: Run, timeout: number, clock: Clock): Observable<string | undefined> {
  return defer(() => {
    if (!notices) return of(NO_SOCKET);
    const began = clock.now();
    const deadlineOf = ({ extendedUntil = 0 }: Notices): number => Math.max(began + timeout, extendedUntil);
    return readings(notices, deadlineOf, clock).pipe(
      filter((latest) => latest.isReady ?? clock.now() >= deadlineOf(latest)),
      take(1),
      map((latest) => {
        const waited = formatDuration(Math.round(deadlineOf(latest) - began));
        return latest.isReady ? undefined : `it was not ready in ${waited}: it sent no READY=1${lastWords(latest)}`;
      }),
    );
  });
}

/** Why its watchdog has run out by now, if it has. */
export function watchdogFailure(run: Run | undefined, period: number, clock: Clock): string | undefined {
  return run?.notices && failureOf(run.notices.read(), period, clock.now());
}

/** Emits the reason when its watchdog runs out. */
export function awaitWatchdogFailure({ notices }: Run, period: number, clock: Clock): Observable<string> {
  if (!notices) return NEVER;
  return readings(notices, (latest) => watchdogDeadline(latest, period), clock).pipe(
    map((latest) => failureOf(latest, period, clock.now())),
    filter((failure) => failure !== undefined),
    take(1),
  );
}

function failureOf(notices: Notices, period: number, now: number): string | undefined {
  if (notices.isTriggered) return `sent WATCHDOG=trigger${lastWords(notices)}`;
  if (now < watchdogDeadline(notices, period)) return undefined;
  return `sent no WATCHDOG=1 for ${formatDuration(notices.watchdog ?? period)}${lastWords(notices)}`;
}

/** A period of 0 turns the watchdog off. */
function watchdogDeadline({ aliveAt, watchdog }: Notices, period: number): number {
  return aliveAt + ((watchdog ?? period) || Infinity);
}

/** Reads now, at each change and at the deadline. So a message that has been waiting for us is never judged late. */
function readings(source: NoticeSource, deadlineOf: (latest: Notices) => number, clock: Clock): Observable<Notices> {
  return defer(() => {
    const latest = source.read();
    const due$ = timer(Math.max(0, deadlineOf(latest) - clock.now()), clock);
    return concat(of(latest), race(source.changed$, due$).pipe(take(1), ignoreElements()));
  }).pipe(repeat());
}

function lastWords({ status }: Notices): string {
  return status === undefined ? '' : `, and its last status was "${status}"`;
}
