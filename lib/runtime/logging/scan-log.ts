import { count } from '../../model/event-text';
import type { Clock } from '../../model/host';
import type { Log } from '../../model/log';
import type { ScanMatch, ScanRule } from '../../model/notify-spec';
import { servicesOf } from '../../model/spec-tree';
import type { NodeSpec } from '../../model/spec';

const QUIET = 60_000;

/** Of the services that have any, by path. */
export function scanRulesOf(root: NodeSpec): Map<string, readonly ScanRule[]> {
  return new Map(
    servicesOf(root).flatMap((each) => (each.kind === 'command' && each.scan ? [[each.path, each.scan]] : [])),
  );
}

/** A line a minute for each keyword at most. It is a warning, which cron mails, unless somebody is told anyway. */
export function matchLogger(log: Log, clock: Clock, notifies: () => boolean): (match: ScanMatch) => void {
  const loggedAt = new Map<string, number>();
  return ({ path, rule, count: lines }) => {
    const [what, now] = [`${path} wrote "${rule.match}"`, clock.now()];
    if (now - (loggedAt.get(what) ?? -Infinity) < QUIET) return;
    loggedAt.set(what, now);
    log(notifies() ? 'info' : 'warning', `${what} in ${count(lines, 'line')}`);
  };
}
