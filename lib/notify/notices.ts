import { describeCause } from '../model/event-text';
import type { TreeEvent } from '../model/events';
import { isClean } from '../model/exit';
import type { ScanMatch, NotifySpec, Trigger, Routing } from '../model/notify-spec';
import { parentOf, servicesOf, watchPathsOf } from '../model/spec-tree';
import type { NodeSpec, ServiceSpec } from '../model/spec';

/** Something that happened, and that somebody wants to hear of. */
export interface Notice {
  readonly occasion: Trigger;
  readonly path: string;
  /** Follows the path in a subject, so it holds nothing that a service wrote. Notices that share one are counted. */
  readonly headline: string;
  readonly summary: string;
  readonly output: readonly string[];
  readonly count: number;
  /** Epoch milliseconds. */
  readonly first: number;
  readonly last: number;
  readonly when: 'now' | 'daily';
  /** Absent for whoever the settings name by the time that it is sent. */
  readonly to?: readonly string[];
}

type Happening = Omit<Notice, 'when' | 'to'>;

/** What the config says of the node that something happened to. It says nothing of a supervisor. */
export interface Subject {
  readonly service?: ServiceSpec;
  /** A step or a hook of a watch, which the next run starts again. */
  readonly isStep?: boolean;
}

export function subjectsOf(root: NodeSpec): Map<string, Subject> {
  const watches = watchPathsOf(root);
  return new Map(
    servicesOf(root).map((service) => [service.path, { service, isStep: watches.has(parentOf(service.path)) }]),
  );
}

export function noticesOfEvent(event: TreeEvent, settings: NotifySpec, subject: Subject): Notice[] {
  const kind = kindOf(event, subject);
  if (!kind) return [];
  const { path, time, cause, output = [] } = event;
  const happening = { ...kind, path, summary: describeCause(cause), output, count: 1, first: time, last: time };
  return routed(happening, settings, { ...subject.service?.notify });
}

export function noticesOfMatch(match: ScanMatch, settings: NotifySpec, { service }: Subject): Notice[] {
  const { path, rule, lines: output, count, first, last } = match;
  const headline = `wrote "${rule.match}"${rule.stream ? ` to ${rule.stream}` : ''}`;
  const happening = {
    occasion: 'scan',
    path,
    headline,
    summary: `${path} ${headline}`,
    output,
    count,
    first,
    last,
  } as const;
  return routed(happening, settings, { ...service?.notify, ...rule });
}

function routed(happening: Happening, settings: NotifySpec, own: Partial<Routing>): Notice[] {
  const { when = settings.when, on = settings.on, to } = own;
  return when !== 'never' && on.includes(happening.occasion) ? [{ ...happening, when, to }] : [];
}

function kindOf(
  { type, cause }: TreeEvent,
  { service, isStep }: Subject,
): Pick<Notice, 'occasion' | 'headline'> | undefined {
  if (type === 'gave_up') return { occasion: 'give_up', headline: 'gave up' };
  const isFault =
    ['exit', 'start_failed', 'stop_failed', 'unhealthy'].includes(cause.kind) ||
    (cause.kind === 'found' && cause.state !== 'running');
  if (!isFault) return undefined;
  if (type === 'died') return { occasion: 'failure', headline: 'failed' };
  if (type !== 'failed' && type !== 'exited') return undefined;
  if (cause.kind === 'stop_failed') return { occasion: 'failure', headline: 'could not be stopped' };
  if (cause.kind === 'exit' && isClean(service, cause)) return { occasion: 'exit', headline: 'exited' };
  const isWatched = service?.kind === 'command' && service.watch !== undefined;
  const outlook = isStep ? '' : isWatched ? ' and waits for its files to change' : ' and stays down';
  return { occasion: 'failure', headline: `failed${outlook}` };
}
