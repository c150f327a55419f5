import type { Observable } from 'rxjs';

/** The sum of what a run has sent to its `NOTIFY_SOCKET` (sd_notify(3)). Times are by `Clock.now`. */
export interface Notices {
  readonly isReady?: true;
  readonly status?: string;
  /** It has asked for its start to be waited for until then. */
  readonly extendedUntil?: number;
  /** When its watchdog was last reset. */
  readonly aliveAt: number;
  /** The period that it has asked for in place of the config's. */
  readonly watchdog?: number;
  /** It has asked to be treated as hung. */
  readonly isTriggered?: true;
}

export interface NoticeSource {
  /** This includes every message that has been sent so far. */
  read(): Notices;
  /** Emits whenever `read` may have more to tell. */
  readonly changed$: Observable<unknown>;
  resetWatchdog(): void;
}

const MAX_STATUS_CHARACTERS = 500;

/** A message has an assignment on each line. As in systemd, unknown ones are ignored. */
export function withMessage(notices: Notices, message: string, now: number): Notices {
  return message.split('\n').reduce((sum, line) => ({ ...sum, ...meaningOf(line, now) }), notices);
}

function meaningOf(line: string, now: number): Partial<Notices> {
  if (line === 'READY=1') return { isReady: true };
  if (line === 'WATCHDOG=1') return { aliveAt: now };
  if (line === 'WATCHDOG=trigger') return { isTriggered: true };
  if (line.startsWith('STATUS=')) {
    const text = line.slice('STATUS='.length).replace(/\p{Cc}/gu, ' ');
    return { status: [...text.trim()].slice(0, MAX_STATUS_CHARACTERS).join('') || undefined };
  }
  const [, name, microseconds] = /^(WATCHDOG|EXTEND_TIMEOUT)_USEC=(\d{1,20})$/.exec(line) ?? [];
  const period = Number(microseconds) / 1000;
  if (name === 'WATCHDOG') return { watchdog: period, aliveAt: now };
  return name === 'EXTEND_TIMEOUT' ? { extendedUntil: now + period } : {};
}
