import { describeCause, DETACHED_ADVICE, listOf } from '../../model/event-text';
import {
  type Cause,
  detachedIn,
  isRestart,
  leavesState,
  originOf,
  type State,
  type TreeEvent,
} from '../../model/events';
import { localTime } from '../../util/format';
import { describeTimes } from '../job-text';
import type { NodeStatus } from '../status';
import { type Incident, incidentsOf } from './incidents';

export interface WhyInput {
  /** The node in question, and then those under it. */
  readonly nodes: readonly NodeStatus[];
  readonly journal: readonly TreeEvent[];
  /** The end of the node's log, for a death that no supervisor recorded. */
  readonly logged?: readonly string[];
}

const MAX_ITEMS_SHOWN = 5;
/** Worst first. */
const TROUBLED_STATES: readonly State[] = ['dirty', 'failed', 'backoff', 'stopping', 'starting', 'stopped'];

/** The text of `why`: a node's state, then its last restarts, newest first. Each death's output is quoted once. */
export function explain({ nodes: [node, ...below], journal, logged = [] }: WhyInput, now: number): string[] {
  if (!node) return [];
  const quoted = new Set<TreeEvent>();
  const lastOutput = (event: TreeEvent): string[] => {
    const death = deathBehind(event, journal);
    if (!death || quoted.has(death)) return [];
    quoted.add(death);
    return quoteOutput(death.path, death.output);
  };

  let previous = describePresent(node, now);
  const lines = [previous];
  const last = journal.findLast(({ type, path }) => path === node.path && type !== 'skipped');
  const hasFailedRun = node.steps?.some(({ result }) => result === 'failed');
  if (!hasFailedRun && (node.state === 'running' || node.state === 'starting'))
    lines.push(...describeTroubles(below, now));
  else if (last) lines.push(...(isBeginning(last) ? quoteOutput(node.path, logged) : lastOutput(last)));
  lines.push(...describeTimes(node, (time) => clockTime(time, now)), ...describeSkip(node.path, journal));

  // A give-up needs no line of its own when it is the reason for what followed.
  const incidents = incidentsOf(node.path, journal).filter(({ event }) => {
    const because = describeCause(event.cause);
    const isTold = event.type === 'gave_up' && previous.includes(because);
    previous = because;
    return !isTold;
  });
  for (const incident of incidents.slice(0, MAX_ITEMS_SHOWN))
    lines.push(describeIncident(incident, now), ...lastOutput(incident.event));
  // A program that cannot be launched is restarted without ever starting.
  const neverRan = journal.some(({ path, cause }) => path === node.path && cause.kind === 'start_failed');
  if (incidents.length === 0 && node.restarts > 0 && !neverRan) lines.push('its restarts are older than the journal');
  const shown = incidents.slice(0, MAX_ITEMS_SHOWN).map(({ event }) => event.cause);
  const causes = [...presentCauses([node, ...below], journal), ...shown];
  const detached = [...new Set(causes.flatMap((cause) => detachedIn(cause) ?? []))];
  return [
    ...lines,
    ...(node.rolling_reload ? [node.rolling_reload.reason] : []),
    ...detached.slice(0, MAX_ITEMS_SHOWN).map((path) => `as ${path} detaches itself, ${DETACHED_ADVICE}`),
  ];
}

/** The cause of the last event of each node that is not running. */
function presentCauses(nodes: readonly NodeStatus[], journal: readonly TreeEvent[]): Cause[] {
  const latest = new Map(journal.map(({ path, cause }) => [path, cause]));
  return nodes.flatMap(({ path, state }) => (state === 'running' ? [] : (latest.get(path) ?? [])));
}

export function quoteOutput(path: string, output: readonly string[] = []): string[] {
  return output.length > 0 ? [`  last output of ${path}:`, ...output.map((text) => `    ${text}`)] : [];
}

function describePresent({ path, type, state, pid, since, reason }: NodeStatus, now: number): string {
  const isOver = state === 'failed' || state === 'exited';
  const details = [
    ...(pid === null ? [] : [`pid ${pid}`]),
    ...(since === null ? [] : [`${isOver ? 'at' : 'since'} ${clockTime(Date.parse(since), now)}`]),
  ];
  const verb = isOver ? `has ${state}` : `is ${state === 'backoff' ? 'in backoff' : state}`;
  const headline = `${path} ${verb}${details.length > 0 ? ` (${details.join(', ')})` : ''}`;
  if (reason === null) return headline;
  return `${headline}: ${type === 'service' && reason.startsWith(`${path} `) ? `it${reason.slice(path.length)}` : reason}`;
}

/** A supervisor may be running while services under it are not, and the reader wants to know about those. */
function describeTroubles(below: readonly NodeStatus[], now: number): string[] {
  // A job that has a run ahead of it is in trouble only if its last one failed.
  const others = below.filter((node) => node.type !== 'supervisor' && !node.next_run);
  const troubled = [
    ...below.filter((node) => node.next_run && node.failure),
    ...TROUBLED_STATES.flatMap((state) => others.filter((node) => node.state === state)),
  ];
  const rest =
    troubled.length > MAX_ITEMS_SHOWN ? [`and ${troubled.length - MAX_ITEMS_SHOWN} more that "status" shows`] : [];
  return [...troubled.slice(0, MAX_ITEMS_SHOWN).map((node) => describePresent(node, now)), ...rest].map(
    (line) => `  ${line}`,
  );
}

/** A due time that has passed unused since the node last started. */
function describeSkip(node: string, journal: readonly TreeEvent[]): string[] {
  const last = journal.findLast(({ type, path }) => path === node && (type === 'skipped' || type === 'starting'));
  return last?.type === 'skipped' ? [describeCause(last.cause)] : [];
}

function describeIncident({ event: { type, cause, time }, paths, times }: Incident, now: number): string {
  const who = listOf(paths, MAX_ITEMS_SHOWN);
  const was = paths.length > 1 ? 'were' : 'was';
  const when = times > 1 ? `${times} times, last at ${clockTime(time, now)},` : `at ${clockTime(time, now)}`;
  if (type === 'adopted') return `${who} ${was} found running ${when} and left alone`;
  if (type === 'not_replaced') return `${who} ${was} not replaced ${when} because ${describeCause(cause)}`;
  if (type === 'reloaded') return `${who} ${was} reloaded ${when} because ${describeCause(cause)}`;
  if (cause.kind === 'hook_failed') return `a hook of ${who} failed ${when} as ${cause.reason}`;
  if (type === 'gave_up' && cause.kind === 'gave_up')
    return `${who} gave up ${when} because ${describeCause(cause.fault)}`;
  if (type === 'gave_up' && cause.kind === 'isolated')
    return `${cause.path} gave up on ${who} ${when} because ${describeCause(cause.fault)}`;
  return `${who} ${was} ${isRestart(cause) ? 'restarted' : 'started'} ${when} because ${describeCause(cause)}`;
}

function isBeginning({ type }: TreeEvent): boolean {
  return type === 'starting' || type === 'started' || type === 'adopted' || leavesState(type);
}

/** The event that recorded the death at the origin of this event's cause. */
function deathBehind(event: TreeEvent, journal: readonly TreeEvent[]): TreeEvent | undefined {
  if (event.type === 'not_replaced' || event.type === 'hook_failed') return event;
  const origin = originOf(event.cause);
  if (!('path' in origin) || ['operator', 'config', 'files', 'due', 'within_budget'].includes(origin.kind))
    return undefined;
  return journal
    .slice(0, journal.lastIndexOf(event) + 1)
    .findLast(({ type, path }) => path === origin.path && ['died', 'exited', 'failed'].includes(type));
}

/** Local time, with the date unless it is today. */
function clockTime(time: number, now: number): string {
  const [date, clock = ''] = localTime(time).split(' ');
  return localTime(now).startsWith(`${date} `) ? clock : `${date} ${clock}`;
}
