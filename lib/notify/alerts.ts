import { describeCause } from '../model/event-text';
import type { TreeEvent } from '../model/events';
import { isClean } from '../model/exit';
import type { NotifySpec, Routing, ScanMatch, Trigger } from '../model/notify-spec';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import { isScheduled, parentOf, servicesOf, watchPathsOf } from '../model/spec-tree';

/** Something that happened, and that somebody wants to hear of. */
export interface Alert {
  /** The field has this name in the stash and in webhooks. */
  readonly occasion: Trigger;
  readonly path: string;
  /** Follows the path in the subject line, so it holds no service output. Repeats of a headline are counted. */
  readonly headline: string;
  readonly summary: string;
  readonly output: readonly string[];
  readonly count: number;
  /** Epoch milliseconds. */
  readonly first: number;
  readonly last: number;
  readonly when: 'now' | 'daily';
  /** Defaults to whoever the settings name at the time of sending. */
  readonly to?: readonly string[];
}

/** What the config says of an alert's node. It is empty for a supervisor. */
export interface AlertSource {
  readonly service?: ServiceSpec;
  /** A step or a hook of a watch, which the next run starts again. */
  readonly isStep?: boolean;
}

export function sourcesOf(root: NodeSpec): Map<string, AlertSource> {
  const watches = watchPathsOf(root);
  return new Map(
    servicesOf(root).map((service) => [service.path, { service, isStep: watches.has(parentOf(service.path)) }]),
  );
}

export function alertsOfEvent(event: TreeEvent, settings: NotifySpec, source: AlertSource): Alert[] {
  const kind = kindOf(event, source);
  if (!kind) return [];
  const { path, time, cause, output = [] } = event;
  const alert = { ...kind, path, summary: describeCause(cause), output, count: 1, first: time, last: time };
  return routed(alert, settings, { ...source.service?.notify });
}

export function alertsOfMatch(match: ScanMatch, settings: NotifySpec, { service }: AlertSource): Alert[] {
  const { path, rule, lines: output, count, first, last } = match;
  const headline = `wrote "${rule.match}"${rule.stream ? ` to ${rule.stream}` : ''}`;
  const summary = `${path} ${headline}`;
  const alert = { occasion: 'scan', path, headline, summary, output, count, first, last } as const;
  return routed(alert, settings, { ...service?.notify, ...rule });
}

function routed(alert: Omit<Alert, 'when' | 'to'>, settings: NotifySpec, own: Partial<Routing>): Alert[] {
  const { when = settings.when, on = settings.on, to } = own;
  return when !== 'never' && on.includes(alert.occasion) ? [{ ...alert, when, to }] : [];
}

function kindOf(
  { type, cause }: TreeEvent,
  { service, isStep }: AlertSource,
): Pick<Alert, 'occasion' | 'headline'> | undefined {
  if (type === 'gave_up')
    return { occasion: 'give_up', headline: cause.kind === 'isolated' ? 'was given up on' : 'gave up' };
  if (type === 'hook_failed') return { occasion: 'failure', headline: 'has a hook that failed' };
  if (type === 'not_replaced') return { occasion: 'failure', headline: 'could not be replaced, and runs as it was' };
  const isFault =
    ['exit', 'start_failed', 'stop_failed', 'unhealthy'].includes(cause.kind) ||
    (cause.kind === 'found' && cause.state !== 'running');
  if (!isFault) return undefined;
  if (type === 'died' && cause.kind === 'exit' && cause.recycled) return { occasion: 'exit', headline: 'exited' };
  if (type === 'died') return { occasion: 'failure', headline: 'failed' };
  if (type !== 'failed' && type !== 'exited') return undefined;
  if (cause.kind === 'stop_failed') return { occasion: 'failure', headline: 'could not be stopped' };
  if (cause.kind === 'exit' && isClean(service, cause)) return { occasion: 'exit', headline: 'exited' };
  if (isScheduled(service)) return { occasion: 'failure', headline: 'failed and waits for its next run' };
  const isWatched = service?.kind === 'command' && service.watch !== undefined;
  const suffix = isStep ? '' : isWatched ? ' and waits for its files to change' : ' and stays down';
  return { occasion: 'failure', headline: `failed${suffix}` };
}
