import { EMPTY } from 'rxjs';
import type { State } from '../../model/events';
import { enqueue } from '../../model/trampoline';
import type { Runtime } from '../../runtime/runtime';
import { hasProcess, isActive, type Process } from '../processes';
import { fault, FAULTS, type Struct } from '../xml';
import { BYTES, method, type Methods, TEXT, WAIT } from './method';
import { feed, needsStop, signal, start, stop } from './process-actions';
import { reportOn, type Roster } from './lookup';

const WAITS = 'Unless the last parameter is false, it answers when that is over.';
const REPORTS = 'Gives a name, group, status and description for each.';
const UNFIT: readonly unknown[] = [FAULTS.NO_FILE, FAULTS.NOT_EXECUTABLE];

export function controlMethods(runtime: Runtime, roster: Roster): Methods {
  const stateOf = ({ service }: Process): State => runtime.tree.stateOf(service.path).state;

  /** No answer is ahead of the store, and one about many waits for it only once. */
  const stored = <Result>(work: Promise<Result>): Promise<Result> => work.finally(() => runtime.finish(EMPTY));

  /** As in supervisord: first those with nothing to wait for, in their order, and then the rest as their starts end. */
  async function startMany(processes: readonly Process[], wait: boolean): Promise<Struct[]> {
    const awaited: Struct[] = [];
    const startOne = async (process: Process): Promise<Struct[]> => {
      const report = await reportOn(process, ({ service }, name) => start(runtime, service, name, wait));
      const hasGrace = process.service.kind === 'command' && process.service.startGrace > 0;
      if (!wait || !hasGrace || UNFIT.includes(report.status)) return [report];
      awaited.push(report);
      return [];
    };
    const due = processes.filter((process) => !isActive(stateOf(process)));
    const prompt = await stored(together(due, startOne));
    return [...prompt.flat(), ...awaited];
  }

  function stopMany(processes: readonly Process[], wait: boolean): Promise<Struct[]> {
    const view = runtime.snapshot();
    const due = processes.filter(({ service }) => needsStop(service, view));
    return stored(
      together(due, (process) => reportOn(process, ({ service }, name) => stop(runtime, service, name, wait))),
    );
  }

  function signalMany(processes: readonly Process[], typed: string): Promise<Struct[]> {
    const due = processes.filter((process) => hasProcess(stateOf(process)));
    return together(due, (process) => reportOn(process, ({ service }, name) => signal(runtime, service, name, typed)));
  }

  async function stopOne(name: string, wait: boolean): Promise<true> {
    const { service } = roster.process(name);
    if (!needsStop(service, runtime.snapshot())) throw fault('NOT_RUNNING', name);
    await stored(stop(runtime, service, name, wait));
    return true;
  }

  return {
    startProcess: method(
      `Starts a process, or with group:* a group. ${WAITS}`,
      'boolean',
      [TEXT, WAIT],
      (name, wait) => {
        const group = roster.wholeGroup(name);
        return group
          ? startMany(group, wait)
          : stored(start(runtime, roster.process(name).service, name, wait)).then(() => true);
      },
    ),
    startProcessGroup: method(
      `Starts what is down in a group. ${WAITS} ${REPORTS}`,
      'array',
      [TEXT, WAIT],
      (name, wait) => startMany(roster.group(name).processes, wait),
    ),
    startAllProcesses: method(`Starts all that is down. ${WAITS} ${REPORTS}`, 'array', [WAIT], (wait) =>
      startMany(roster.all, wait),
    ),
    stopProcess: method(`Stops a process, or with group:* a group. ${WAITS}`, 'boolean', [TEXT, WAIT], (name, wait) => {
      const group = roster.wholeGroup(name);
      return group ? stopMany(group, wait) : stopOne(name, wait);
    }),
    stopProcessGroup: method(`Stops what runs in a group. ${WAITS} ${REPORTS}`, 'array', [TEXT, WAIT], (name, wait) =>
      stopMany(roster.group(name).processes, wait),
    ),
    stopAllProcesses: method(`Stops all that runs. ${WAITS} ${REPORTS}`, 'array', [WAIT], (wait) =>
      stopMany(roster.all, wait),
    ),
    signalProcess: method(
      'Sends a process, or with group:* a group, the signal with this name or number.',
      'boolean',
      [TEXT, TEXT],
      (name, typed) => {
        const group = roster.wholeGroup(name);
        if (group) return signalMany(group, typed);
        signal(runtime, roster.process(name).service, name, typed);
        return true;
      },
    ),
    signalProcessGroup: method(
      `Sends a signal to what runs in a group. ${REPORTS}`,
      'array',
      [TEXT, TEXT],
      (name, typed) => signalMany(roster.group(name).processes, typed),
    ),
    sendProcessStdin: method("Writes text to a process's stdin, as UTF-8.", 'boolean', [TEXT, BYTES], (name, bytes) => {
      feed(runtime, roster.process(name).service, name, bytes);
      return true;
    }),
    signalAllProcesses: method(`Sends a signal to all that runs. ${REPORTS}`, 'array', [TEXT], (typed) =>
      signalMany(roster.all, typed),
    ),
  };
}

/**
 * Gives all the orders in one turn of the tree's queue. A supervisor then plans once and not once for each, and nothing
 * is let start by the stop of what it waits for.
 */
function together<Result>(
  processes: readonly Process[],
  order: (process: Process) => Promise<Result>,
): Promise<Result[]> {
  return new Promise((resolve) => enqueue(() => resolve(Promise.all(processes.map(order)))));
}
