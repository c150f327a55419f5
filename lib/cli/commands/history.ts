import { isatty } from 'node:tty';
import { logFileOf, readLogs } from '../../host/output';
import { describeEvent } from '../../model/describe';
import { UsageError } from '../../model/errors';
import type { TreeEvent } from '../../model/events';
import { isWithin, servicesOf } from '../../model/paths';
import { formatDuration, localTime, printable } from '../../model/units';
import { findNode } from '../../runtime/find';
import { simulate as simulateTree } from '../../runtime/simulate';
import { tellStory } from '../../runtime/why';
import { parseEvent, readJournal } from '../../store/journal';
import type { Flags } from '../options';
import { loadOrFail, Target } from '../target';
import { complain, paint, print, printJson, printRaw } from '../terminal';
import { fetchStatus } from './inspect';

const DEFAULT_LINES = 10;

export async function why(flags: Flags, path?: string): Promise<number> {
  const target = await Target.find(flags);
  const { nodes } = await fetchStatus(target, path);
  const journal = readJournal(target.whereabouts.find().journal);
  print(nodes.slice(0, 1).flatMap((node) => tellStory(node, journal, Date.now())));
  return 0;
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

export async function logs(flags: Flags, path?: string): Promise<number> {
  const target = await Target.find(flags);
  const node = findNode((await target.configOrFormer()).root, path);
  const folder = target.whereabouts.find().logs;
  const sources = servicesOf(node).flatMap((service) => {
    const file =
      service.kind === 'command'
        ? logFileOf(service.path, service.program.output, flags.stderr ? 'stderr' : 'stdout', folder)
        : undefined;
    return file === undefined ? [] : [{ label: service.path.slice(node.path.length + 1), file }];
  });
  if (sources.length === 0) {
    complain([`no output of ${node.path} goes to a file of ours`]);
    return 1;
  }
  const safe = isatty(1) ? printable : (line: string): string => line;
  for await (const { label, line } of readLogs(sources, {
    lines: flags.lines ?? DEFAULT_LINES,
    follow: flags.follow === true,
  })) {
    await printRaw([node.kind === 'supervisor' ? `${paint(`${label} |`, '36')} ${safe(line)}` : safe(line)]);
  }
  return 0;
}

export async function simulate(flags: Flags): Promise<number> {
  if (flags.kill === undefined) throw new UsageError('say what is to die: simulate --kill PATH');
  const { root, settings } = (await loadOrFail(flags)).config;
  const result = simulateTree(
    root,
    { ...settings, interval: flags.interval ?? settings.interval },
    flags.kill,
    flags.times ?? 1,
  );
  if (flags.json) {
    await printJson({
      ...result,
      events: result.events.map((event) => ({ ...event, time: event.time / 1000, message: describeEvent(event) })),
    });
    return 0;
  }
  const listed = (paths: readonly string[]): string => (paths.length > 0 ? paths.join(', ') : 'nothing');
  print([
    ...result.events.flatMap(
      (event) => stepOf(event)?.replace(/^/, `${`+${formatDuration(event.time)}`.padStart(9)}  `) ?? [],
    ),
    '',
    `restarted: ${listed(result.restarted)}`,
    `gave up: ${listed(result.gave_up)}`,
  ]);
  return 0;
}

/** In a simulation every start and stop succeeds, and its cause stands just above it. */
function stepOf(event: TreeEvent): string | undefined {
  if (event.type === 'started' || event.type === 'stopped') return undefined;
  if (event.type === 'starting' || event.type === 'stopping')
    return `  ${event.type === 'starting' ? 'start' : 'stop '} ${event.path}`;
  return describeEvent(event);
}
