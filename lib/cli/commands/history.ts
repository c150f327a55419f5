import { basename } from 'node:path';
import { bootId } from '../../host';
import { describeCause, describeEvent } from '../../model/event-text';
import type { TreeEvent } from '../../model/events';
import { isWithin, servicesOf } from '../../model/spec-tree';
import { lastLinesOf, logFileOf, readLogs } from '../../output';
import { findAmong, findNode } from '../../query/find-node';
import type { NodeStatus } from '../../query/status';
import { explain } from '../../query/why/explain';
import { withLastStart } from '../../query/why/incidents';
import { storedStates } from '../../runtime/adopt/restore-state';
import { LAST_LINES } from '../../runtime/logging/event-log';
import { parseEvent, readJournal } from '../../store/journal';
import type { StoreLocator } from '../../store/locator';
import type { StoreReadResult } from '../../store/read';
import { specFromStore } from '../../store/format/stored-tree';
import { codeOf } from '../../util/errors';
import { escapeControls, localTime } from '../../util/format';
import type { Flags } from '../args/options';
import { print, printRaw } from '../render/terminal';
import { Target } from '../target';
import { fetchStatus } from './inspect';

export async function why(flags: Flags, typed?: string): Promise<number> {
  const target = await Target.find(flags);
  const found = await fetchStatus(target, typed).catch((error: unknown) => removedPath(target, typed, error));
  const events = readJournal(target.locator.find().journal);
  print(typeof found === 'string' ? explainRemoved(found, events) : explainNode(found.nodes, events, target.locator));
  return 0;
}

function explainNode(nodes: readonly NodeStatus[], events: TreeEvent[], locator: StoreLocator): string[] {
  const path = nodes[0]?.path ?? '';
  const storeRead = locator.read();
  const journal = withLastStart(events, path, storedStates(storeRead, bootId()).get(path));
  return explain({ nodes, journal, logged: endOfLog(storeRead, path, locator.logs()) }, Date.now());
}

/** A removed node has no state, so its last event is shown instead. */
function explainRemoved(path: string, journal: readonly TreeEvent[]): string[] {
  const unset = { pid: null, restarts: 0, since: null, uptime: null, held: false, reason: null };
  const [, ...past] = explain({ nodes: [{ path, type: 'service', state: 'stopped', ...unset }], journal }, Date.now());
  const last = journal.findLast((event) => event.path === path);
  const because = last?.type === 'stopped' ? ` because ${describeCause(last.cause)}` : '';
  return [`${path} is no longer in the tree`, ...(last ? [lineOf(last) + because] : []), ...past];
}

/** Finds a node that only the journal still knows. Otherwise it rethrows the error of the look-up in the tree. */
function removedPath({ locator }: Target, typed: string | undefined, lookupError: unknown): string {
  if (typed === undefined || codeOf(lookupError) !== 'no_such_node') throw lookupError;
  const paths = new Set(readJournal(locator.find().journal).map(({ path }) => path));
  const nodes = [...paths].map((path) => ({ path, name: basename(path) }));
  try {
    return findAmong(nodes, typed).path;
  } catch (error) {
    throw codeOf(error) === 'no_such_node' ? lookupError : error;
  }
}

/** The log file is found by the stored tree, since the config may have changed since the service ran. */
function endOfLog(storeRead: StoreReadResult, path: string, folder: string): string[] {
  if (storeRead.is !== 'ours') return [];
  const root = specFromStore(storeRead.stored, process.env);
  const service = servicesOf(root).find((each) => each.path === path);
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
      flags.json ? JSON.stringify({ ...event, time, message: describeEvent(event) }) : escapeControls(lineOf(event)),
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
