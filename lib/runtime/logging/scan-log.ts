import type { Pattern } from '../../model/argv';
import { count } from '../../model/event-text';
import type { Clock } from '../../model/host';
import type { Log } from '../../model/log';
import type { ScanMatch, ScanRule } from '../../model/notify-spec';
import type { OutputSpec } from '../../model/output-spec';
import type { NodeSpec } from '../../model/spec';
import { servicesOf } from '../../model/spec-tree';

const LOG_INTERVAL_MS = 60_000;

/** The scan rules of each service that has any, by path. */
export function scanRulesOf(root: NodeSpec): Map<string, readonly ScanRule[]> {
  return new Map(
    servicesOf(root).flatMap((each) => (each.kind === 'command' && each.scan ? [[each.path, each.scan]] : [])),
  );
}

/** The `ready.log` pattern of each service that has one, by path. */
export function readyPatternsOf(root: NodeSpec): Map<string, Pattern> {
  return new Map(
    servicesOf(root).flatMap((each) =>
      each.kind === 'command' && each.ready?.check.kind === 'log' ? [[each.path, each.ready.check.pattern]] : [],
    ),
  );
}

export function outputsOf(root: NodeSpec): Map<string, OutputSpec> {
  return new Map(
    servicesOf(root).flatMap((each) => (each.kind === 'command' ? [[each.path, each.program.output]] : [])),
  );
}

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
