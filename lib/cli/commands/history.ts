import { basename } from 'node:path';
import { bootId } from '../../host';
import { lastLinesOf, logFileOf, readLogs } from '../../output';
import { describeCause, describeEvent } from '../../model/event-text';
import type { TreeEvent } from '../../model/events';
import { isWithin, servicesOf } from '../../model/spec-tree';
import { localTime, printable } from '../../util/format';
import { withLastStart } from '../../query/why/incidents';
import { findAmong, findNode } from '../../query/find-node';
import { codeOf } from '../../util/errors';
import { LAST_LINES } from '../../runtime/logging/event-log';
import { storedStates } from '../../runtime/adopt/restore-state';
import type { NodeStatus } from '../../query/status';
import type { StoreLocator } from '../../store/locator';
import { explain } from '../../query/why/explain';
import { formerTree } from '../../store/stored-tree';
import { parseEvent, readJournal } from '../../store/journal';
import type { StoreReadResult } from '../../store/read';
import type { Flags } from '../args/options';
import { Target } from '../target';
import { print, printRaw } from '../render/terminal';
import { fetchStatus } from './inspect';

export async function why(flags: Flags, typed?: string): Promise<number> {
  const target = await Target.find(flags);
  const { locator: whereabouts } = target;
  const found = await fetchStatus(target, typed).catch((error: unknown) => removedPath(target, typed, error));
  const events = readJournal(whereabouts.find().journal);
  print(typeof found === 'string' ? storyOfRemoved(found, events) : storyOf(found.nodes, events, whereabouts));
  return 0;
}

function storyOf(nodes: readonly NodeStatus[], events: TreeEvent[], whereabouts: StoreLocator): string[] {
  const path = nodes[0]?.path ?? '';
  const reading = whereabouts.read();
  const journal = withLastStart(events, path, storedStates(reading, bootId()).get(path));
  return explain({ nodes, journal, logged: endOfLog(reading, path, whereabouts.logs()) }, Date.now());
}

/** Its last event stands in for its state. */
function storyOfRemoved(path: string, journal: readonly TreeEvent[]): string[] {
  const blank = { pid: null, restarts: 0, since: null, uptime: null, held: false, reason: null };
  const [, ...past] = explain({ nodes: [{ path, type: 'service', state: 'stopped', ...blank }], journal }, Date.now());
  const last = journal.findLast((event) => event.path === path);
  const because = last?.type === 'stopped' ? ` because ${describeCause(last.cause)}` : '';
  return [`${path} is no longer in the tree`, ...(last ? [lineOf(last) + because] : []), ...past];
}

/** The path of a node that only the journal still knows. For any other, it throws the tree's `refusal` again. */
function removedPath({ locator: whereabouts }: Target, typed: string | undefined, refusal: unknown): string {
  if (typed === undefined || codeOf(refusal) !== 'no_such_node') throw refusal;
  const paths = new Set(readJournal(whereabouts.find().journal).map(({ path }) => path));
  try {
    return findAmong(
      [...paths].map((path) => ({ path, name: basename(path) })),
      typed,
    ).path;
  } catch (error) {
    throw codeOf(error) === 'no_such_node' ? refusal : error;
  }
}

/** By the config that it last ran under. */
function endOfLog(reading: StoreReadResult, path: string, folder: string): string[] {
  if (reading.is !== 'ours') return [];
  const service = servicesOf(formerTree(reading.stored, process.env, () => undefined)).find(
    (each) => each.path === path,
  );
  const file = service?.kind === 'command' ? logFileOf(path, service.program.output, 'stdout', folder) : undefined;
  return file === undefined ? [] : lastLinesOf(file, LAST_LINES);
}

export async function events(flags: Flags, path?: string): Promise<number> {
  const target = await Target.find(flags);
  const within = path === undefined ? undefined : await pathOf(target, path);
  const file = target.locator.find().journal;
  const wanted = (event: TreeEvent | undefined): event is TreeEvent =>
    event !== undefined && (within === undefined || isWithin(event.path, within));
  let skip = flags.lines === undefined ? 0 : readJournal(file).filter(wanted).length - flags.lines;
  for await (const { line } of readLogs([{ label: '', file }], { lines: Infinity, follow: flags.follow === true })) {
    const event = parseEvent(line);
    if (!wanted(event) || skip-- > 0) continue;
    const time = new Date(event.time).toISOString();
    await printRaw([
      flags.json ? JSON.stringify({ ...event, time, message: describeEvent(event) }) : printable(lineOf(event)),
    ]);
  }
  return 0;
}

async function pathOf(target: Target, typed: string): Promise<string> {
  const { root } = await target.configOrFormer();
  try {
    return findNode(root, typed).path;
  } catch (error) {
    return removedPath(target, typed, error);
  }
}

function lineOf(event: TreeEvent): string {
  return `${localTime(event.time)} ${describeEvent(event)}`;
}
