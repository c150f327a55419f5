import { count } from '../../model/event-text';
import type { Clock } from '../../model/host';
import type { Log } from '../../model/log';
import type { ScanMatch } from '../../model/notify-spec';

const LOG_INTERVAL_MS = 60_000;

/** Logs each keyword at most once a minute: as a warning, which cron mails, unless notifications are set up. */
export function matchLogger(log: Log, clock: Clock, notifies: () => boolean): (match: ScanMatch) => void {
  const loggedAt = new Map<string, number>();
  return ({ path, rule, count: lines }) => {
    const [what, now] = [`${path} wrote "${rule.match}"`, clock.now()];
    // The oldest entries come first. Dropping them also drops those of services that have been removed.
    for (const [earlier, time] of loggedAt) {
      if (now - time < LOG_INTERVAL_MS) break;
      loggedAt.delete(earlier);
    }
    if (loggedAt.has(what)) return;
    loggedAt.set(what, now);
    log(notifies() ? 'info' : 'warning', `${what} in ${count(lines, 'line')}`);
  };
}
