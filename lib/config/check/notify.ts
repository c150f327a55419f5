import type { NativeCommand, NativeEntry, NativeScript, NativeSettings, NativeStep } from '../schema/native';
import type { Mapping } from '../source/ast';
import type { Problems } from '../source/problems';
import { originOf, wasGiven } from './origins';
import { requireKeys } from './section';

type NativeNotify = NonNullable<NativeSettings['notify']>;

/** Incomplete settings get only a warning, because Ramona's configs often leave the rest to a site's own file. */
export function checkNotifySettings(notify: NativeNotify, section: Mapping, problems: Problems): void {
  const has = (key: string): boolean => wasGiven(notify, key);
  if (notify.command) notify.directory ??= section.at.source.directory;
  if (!['smtp', 'webhook', 'command'].some(has)) {
    problems.warn(
      originOf(notify, 'to'),
      "notify has no way to send, give it smtp (Ramona's delivery), webhook or command",
    );
    return;
  }
  const needs = { from: ['smtp'], to: ['smtp'], ca: ['smtp', 'webhook'], directory: ['command'] };
  for (const [key, others] of Object.entries(needs)) {
    if (has(key) && !others.some(has)) {
      problems.warn(originOf(notify, key), `notify.${key} has no effect without ${others.join(' or ')}, remove it`);
    }
  }
}

/** Warns where a service or a scan rule asks for messages that the settings cannot send. */
export function checkRouting(root: NativeEntry, notify: NativeNotify | undefined, problems: Problems): void {
  const services = servicesUnder(root);
  const rules = services.flatMap((service) => ('scan' in service && service.scan) || []);
  for (const rule of rules) requireKeys(rule, 'a scan rule', ['match'], problems);

  const routings = [...services.flatMap((service) => service.notify ?? []), ...rules];
  for (const routing of routings) {
    if (routing.to && !(notify && wasGiven(notify, 'smtp'))) {
      problems.warn(originOf(routing, 'to'), 'to has no effect without a mail server, set simplevisor.notify.smtp');
    } else if (!notify && ('on' in routing || (routing.when ?? 'never') !== 'never')) {
      problems.warn(
        originOf(routing, 'when', 'on'),
        "nobody is told of this with no way to send, set simplevisor.notify (Ramona's delivery)",
      );
    }
  }
  if (notify?.smtp && ![notify, ...routings].some((routing) => wasGiven(routing, 'to'))) {
    problems.warn(originOf(notify, 'smtp'), "mail has nobody to go to, set notify.to (Ramona's receiver)");
  }
}

function servicesUnder(entry: NativeEntry): (NativeCommand | NativeScript | NativeStep)[] {
  if ('steps' in entry) return entry.steps;
  return 'children' in entry ? entry.children.flatMap(servicesUnder) : [entry];
}
