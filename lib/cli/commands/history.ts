import { bootId } from '../../host';
import { lastLinesOf, logFileOf, readLogs } from '../../host/output';
import { describeEvent } from '../../model/describe';
import type { TreeEvent } from '../../model/events';
import { isWithin, servicesOf } from '../../model/paths';
import { localTime, printable } from '../../model/units';
import { withLastStart } from '../../runtime/chapters';
import { findNode } from '../../runtime/find';
import { LAST_LINES } from '../../runtime/recorder';
import { recall } from '../../runtime/resume';
import { tellStory } from '../../runtime/why';
import { formerTree } from '../../store/outline';
import { parseEvent, readJournal } from '../../store/journal';
import type { Reading } from '../../store/read';
import type { Flags } from '../options';
import { Target } from '../target';
import { print, printRaw } from '../terminal';
import { fetchStatus } from './inspect';

export async function why(flags: Flags, typed?: string): Promise<number> {
  const target = await Target.find(flags);
  const { nodes } = await fetchStatus(target, typed);
  const path = nodes[0]?.path ?? '';
  const places = target.whereabouts.find();
  const reading = target.whereabouts.read();
  const journal = withLastStart(readJournal(places.journal), path, recall(reading, bootId()).get(path));
  print(tellStory({ nodes, journal, logged: endOfLog(reading, path, target.whereabouts.logs()) }, Date.now()));
  return 0;
}

/** By the config that it last ran under. */
function endOfLog(reading: Reading, path: string, folder: string): string[] {
  if (reading.is !== 'ours') return [];
  const service = servicesOf(formerTree(reading.stored, process.env, () => undefined)).find(
    (each) => each.path === path,
  );
  const file = service?.kind === 'command' ? logFileOf(path, service.program.output, 'stdout', folder) : undefined;
  return file === undefined ? [] : lastLinesOf(file, LAST_LINES);
}

export async function events(flags: Flags, path?: string): Promise<number> {
  const target = await Target.find(flags);
  const within = path === undefined ? undefined : findNode((await target.configOrFormer()).root, path).path;
  const file = target.whereabouts.find().journal;
  const wanted = (event: TreeEvent | undefined): event is TreeEvent =>
    event !== undefined && (within === undefined || isWithin(event.path, within));
  let skip = flags.lines === undefined ? 0 : readJournal(file).filter(wanted).length - flags.lines;
  for await (const { line } of readLogs([{ label: '', file }], { lines: Infinity, follow: flags.follow === true })) {
    const event = parseEvent(line);
    if (!wanted(event) || skip-- > 0) continue;
    const time = new Date(event.time).toISOString();
    await printRaw([
      flags.json
        ? JSON.stringify({ ...event, time, message: describeEvent(event) })
        : printable(`${localTime(event.time)} ${describeEvent(event)}`),
    ]);
  }
  return 0;
}
