import type { NativeCommand, NativeEntry, NativeScript, NativeSettings, NativeStep } from '../schema/native';
import type { Mapping } from '../source/ast';
import type { Problems } from '../source/problems';
import { originOf, wasGiven } from './origins';
import { absolutePaths } from './paths';
import { requireKeys } from './section';

type Notify = NonNullable<NativeSettings['notify']>;

/** The paths among its keys are made absolute. Half-made settings are no error: a site's file may hold the rest. */
export function checkNotifySettings(notify: Notify, section: Mapping, problems: Problems): void {
  const has = (key: string): boolean => wasGiven(notify, key);
  Object.assign(notify, absolutePaths(notify, ['ca', 'directory', 'stash'], section));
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

/** What services and their scan rules ask for must be something that the settings can do. */
export function checkRouting(root: NativeEntry, notify: Notify | undefined, problems: Problems): void {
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
