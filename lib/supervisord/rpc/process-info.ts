import { count, describeCause } from '../../model/event-text';
import { isFault } from '../../model/events';
import type { Stream } from '../../model/output-spec';
import type { ServiceSpec } from '../../model/spec';
import { LastRuns } from '../../query/last-runs';
import { ownLogOf } from '../../query/logs';
import { redactorFor } from '../../redact/redactor';
import type { Runtime } from '../../runtime/runtime';
import { hasProcess, STATE_CODES, stateNameOf, type SupervisordProcess } from '../processes';
import type { Struct } from '../xml';
import { compareText, type ProcessLookup } from './lookup';
import { type Methods, readingMethod, TEXT } from './method';
import { exitStatusOf, spawnErrorOf } from './spawn-errors';

const DAY_SECONDS = 86_400;

export function processInfoMethods(runtime: Runtime, lookup: ProcessLookup): Methods {
  const lastRuns = new LastRuns(runtime.tree, runtime.paths.journal);
  return {
    getProcessInfo: readingMethod(
      'Gives the state, pid, times and log files of the process with this name.',
      'struct',
      [TEXT],
      (name) => infoOn(lookup.process(name), runtime, lastRuns),
    ),
    getAllProcessInfo: readingMethod(
      'Gives what getProcessInfo does for every process, by group and name.',
      'array',
      [],
      () =>
        lookup.all
          .sort((a, b) => compareText(a.group, b.group) || compareText(a.name, b.name))
          .map((process) => infoOn(process, runtime, lastRuns)),
    ),
  };
}

/** The log's name as the config gives it, even if that is a device. */
export function logNameOf(runtime: Runtime, service: ServiceSpec, stream: Stream): string | undefined {
  const sink = service.kind === 'command' ? service.program.output[stream] : 'none';
  return typeof sink === 'object' ? sink.file : ownLogOf(service, stream, runtime.paths.logs);
}

function infoOn(process: SupervisordProcess, runtime: Runtime, lastRuns: LastRuns): Struct {
  const { name, group, service } = process;
  const node = runtime.tree.stateOf(service.path);
  const { began, ended, end, exit } = lastRuns.of(service.path);
  const statename = stateNameOf(node, process);
  const [start, stop, now] = [secondsOf(began), secondsOf(ended), secondsOf(runtime.host.clock.wall())];
  const isUp = hasProcess(node.state) || node.state === 'dirty';
  const pid = isUp ? (node.process?.pid ?? 0) : 0;
  const redact = redactorFor(runtime.config).message;
  const spawnerr = redact(
    spawnErrorOf(service, end ?? (!isUp && node.cause && isFault(node.cause) ? node.cause : undefined)),
  );
  const logfile = redact(logNameOf(runtime, service, 'stdout') ?? '');

  const describe = (): string => {
    if (statename === 'RUNNING') return `pid ${pid}, uptime ${uptimeOf(Math.max(0, now - start))}`;
    if (statename === 'STARTING' || statename === 'STOPPING') return '';
    if (statename === 'STOPPED' || statename === 'EXITED')
      return start === 0 && stop === 0 ? 'Not started' : dateOf(new Date(ended ?? node.since ?? 0));
    if (statename === 'FATAL' && node.state === 'stopped') return redact(describeCause(node.intent.cause));
    return spawnerr || `exited with code ${exitStatusOf(end)}`;
  };
  return {
    name,
    group,
    start,
    stop,
    now,
    state: STATE_CODES[statename],
    statename,
    spawnerr,
    exitstatus: exit ? (exit.code ?? -1) : exitStatusOf(end),
    logfile,
    stdout_logfile: logfile,
    stderr_logfile: redact(logNameOf(runtime, service, 'stderr') ?? ''),
    pid,
    description: describe(),
  };
}

function secondsOf(time = 0): number {
  return Math.floor(time / 1000);
}

/** `0:00:07`, or `2 days, 13:05:00`. */
function uptimeOf(seconds: number): string {
  const days = Math.floor(seconds / DAY_SECONDS);
  const clock = new Date((seconds % DAY_SECONDS) * 1000).toISOString().slice(11, 19).replace(/^0/, '');
  return days === 0 ? clock : `${count(days, 'day')}, ${clock}`;
}

/** `Mar 05 01:30 PM`, in local time. */
function dateOf(date: Date): string {
  const [hour, minute] = [date.getHours() % 12 || 12, date.getMinutes()].map((part) => String(part).padStart(2, '0'));
  return `${date.toDateString().slice(4, 10)} ${hour}:${minute} ${date.getHours() < 12 ? 'AM' : 'PM'}`;
}
