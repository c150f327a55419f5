import { describeCause } from '../model/describe';
import { type Cause, isRestart, originOf, type TreeEvent } from '../model/events';
import { isWithin } from '../model/paths';
import { localTime } from '../model/units';
import { readJournal } from '../store/journal';
import type { Runtime } from './runtime';
import { type NodeStatus, statusOf } from './status';

const MOST_TOLD = 5;

/** How a node came to be as it is, and its last restarts, newest first. */
export function tellStory(node: NodeStatus, journal: readonly TreeEvent[], now: number): string[] {
  const at = (time: number): string => clockTime(time, now);
  const own = journal.filter((event) => event.path === node.path);
  const since = node.since === null ? '' : ` since ${at(Date.parse(node.since))}`;
  const pid = node.pid === null ? '' : ` (pid ${node.pid})`;
  const lines = [
    `${node.path} is ${node.state === 'backoff' ? 'in backoff' : node.state}${pid}${since}${node.reason === null ? '' : `: ${node.reason}`}`,
  ];

  const told = new Set<TreeEvent>();
  const tell = (event: TreeEvent, line?: string): void => {
    if (line !== undefined) lines.push(line);
    const death = deathBehind(event, journal);
    if (!death?.output || told.has(death)) return;
    told.add(death);
    lines.push(`  last output of ${death.path}:`, ...death.output.map((text) => `    ${text}`));
  };

  const last = own.at(-1);
  if (last && node.state !== 'running') tell(last);
  const chapters = journal
    .filter((event) => isChapter(event, node))
    .slice(-MOST_TOLD)
    .reverse();
  for (const event of chapters)
    tell(event, `${event.path} ${verbOf(event)} at ${at(event.time)} because ${describeCause(reasonFor(event))}`);
  if (chapters.length === 0 && node.restarts > 0) lines.push('its restarts are older than the journal');
  return lines;
}

export async function storyOfRoot(runtime: Runtime): Promise<string[]> {
  const nodes = await statusOf(runtime.view(), undefined);
  return nodes.slice(0, 1).flatMap((root) => tellStory(root, readJournal(runtime.places.journal), Date.now()));
}

/** A supervisor's story is also that of the restarts under it. */
function isChapter({ type, path, cause }: TreeEvent, node: NodeStatus): boolean {
  if (path === node.path) return type === 'starting' || type === 'gave_up' || type === 'adopted';
  return isWithin(path, node.path) && (type === 'gave_up' || (type === 'starting' && isRestart(cause)));
}

function verbOf({ type, cause }: TreeEvent): string {
  if (type === 'gave_up') return 'gave up';
  if (type === 'adopted') return 'was found running';
  return isRestart(cause) ? 'was restarted' : 'was started';
}

function reasonFor({ type, cause }: TreeEvent): Cause {
  return type === 'gave_up' && cause.kind === 'gave_up' ? cause.fault : cause;
}

/** The event in which the first culprit went down. */
function deathBehind(event: TreeEvent, journal: readonly TreeEvent[]): TreeEvent | undefined {
  const origin = originOf(event.cause);
  const isEnd = ({ type }: TreeEvent): boolean => type === 'died' || type === 'exited' || type === 'failed';
  if (isEnd(event) && event.cause === origin) return event;
  if (!('path' in origin) || origin.kind === 'operator' || origin.kind === 'config') return undefined;
  return journal
    .slice(0, journal.lastIndexOf(event))
    .findLast((earlier) => earlier.path === origin.path && isEnd(earlier));
}

/** Local time, with the date unless it is today. */
function clockTime(time: number, now: number): string {
  const [date, clock = ''] = localTime(time).split(' ');
  return localTime(now).startsWith(`${date} `) ? clock : `${date} ${clock}`;
}
