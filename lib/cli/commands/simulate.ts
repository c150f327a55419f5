import { bootId, systemClock } from '../../host';
import { count, describeEvent } from '../../model/event-text';
import type { TreeEvent } from '../../model/events';
import { type PlacedSpec, placedEntriesOf } from '../../model/placement';
import type { ServiceSpec } from '../../model/spec';
import { isScheduled, isWithin, servicesOf } from '../../model/spec-tree';
import { restore } from '../../runtime/adopt/restore-state';
import { simulationJson, adjustmentsUsed } from '../../simulate/report';
import { simulate as simulateTree, type Simulation } from '../../simulate/simulation';
import { UsageError } from '../../util/errors';
import { formatDuration } from '../../util/format';
import type { Flags } from '../args/options';
import { print, printJson } from '../render/terminal';
import { Target } from '../target';

export async function simulate(flags: Flags): Promise<number> {
  const { kill, times = 1 } = flags;
  if (kill === undefined) throw new UsageError('say what is to die: simulate --kill PATH');
  const target = await Target.find(flags, true);
  const { root, settings } = await target.config();
  const result = simulateTree(root, settings, kill, times);
  // This reads only the store, since asking for the status could run a script.
  const { states } = restore(target.locator.read(), root, { role: 'single', boot: bootId() });
  const spent = adjustmentsUsed(root, states, systemClock.now());
  if (flags.json) {
    await printJson(simulationJson(result, spent));
    return 0;
  }
  const services = new Set(servicesOf(root).map(({ path }) => path));
  print([
    ...result.events.flatMap((event) => stepOf(event, services)),
    '',
    `restarted: ${tally(result.restarted)}`,
    `gave up: ${tally(result.gave_up)}`,
    ...remarksOn(result, times),
    ...servicesOf(root).flatMap((service) => remarkOnJob(service, result)),
    ...placedEntriesOf(root).flatMap((entry) => remarkOnPlaced(entry, result)),
    ...Object.entries(spent).map(
      ([path, used]) =>
        `this is from a clean start, but the real ${path} has used ${count(used, 'adjustment')} already`,
    ),
  ]);
  return 0;
}

/** Leaves out "started", "stopped" and their causes: in a simulation both always succeed, and the cause is above. */
function stepOf(event: TreeEvent, services: ReadonlySet<string>): string[] {
  const { type, path, time } = event;
  const line = (text: string): string[] => [`${`+${formatDuration(time)}`.padStart(8)}  ${text}`];
  if (type === 'started' || type === 'stopped') return [];
  if (type !== 'starting' && type !== 'stopping') return line(describeEvent(event));
  return services.has(path) ? line(`  ${type === 'starting' ? 'start' : 'stop '} ${path}`) : [];
}

function tally(paths: readonly string[]): string {
  const counts = new Map<string, number>();
  for (const path of paths) counts.set(path, (counts.get(path) ?? 0) + 1);
  return [...counts].map(([path, times]) => (times > 1 ? `${path} (${times} times)` : path)).join(', ') || 'nothing';
}

function remarkOnJob(service: ServiceSpec, { events }: Simulation): string[] {
  const hasFailed = isScheduled(service) && events.some(({ path, type }) => path === service.path && type === 'exited');
  return hasFailed ? [`${service.path} would wait for its schedule, and fail "check" until a run succeeds`] : [];
}

function remarkOnPlaced({ path }: PlacedSpec, { events, gave_up: gaveUp }: Simulation): string[] {
  if (!events.some((event) => isWithin(event.path, path))) return [];
  const move = gaveUp.includes(path) ? ', which would then let go of it for another to try' : '';
  return [`this is on the machine that has ${path}${move}`];
}

function remarksOn({ kills, exit_code: code, cut_short: cutShort }: Simulation, times: number): string[] {
  const made = `${kills} of the ${times} kills`;
  if (code !== null) return [`the daemon would exit with code ${code}${kills < times ? `, after ${made}` : ''}`];
  if (cutShort) return [`cut short after ${made}, which is as much as is simulated for a tree of this size`];
  return kills < times ? [`only ${made} found anything running`] : [];
}
