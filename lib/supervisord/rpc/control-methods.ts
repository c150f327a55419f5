import type { State } from '../../model/events';
import { enqueue } from '../../model/trampoline';
import type { Runtime } from '../../runtime/runtime';
import { hasProcess, isActive, type Processes, type SupervisordProcess } from '../processes';
import { fault, FAULTS, type Struct } from '../xml';
import { type ProcessLookup, resultFor } from './lookup';
import { BYTES, method, type Methods, TEXT, WAIT } from './method';
import { needsStop, signal, start, stop, writeStdin } from './process-actions';

const WAITS = 'Unless the last parameter is false, it answers when that is over.';
const RESULTS = 'Gives a name, group, status and description for each.';
const PROGRAM_FAULTS: readonly unknown[] = [FAULTS.NO_FILE, FAULTS.NOT_EXECUTABLE];

export function controlMethods(runtime: Runtime, lookup: ProcessLookup): Methods {
  const stateOf = ({ service }: SupervisordProcess): State => runtime.tree.stateOf(service.path).state;

  /** Delays a reply until the store is written. A call on many processes waits for that only once. */
  const stored = <Result>(work: Promise<Result>): Promise<Result> => work.finally(() => runtime.flush());

  /** Results have supervisord's order: first the processes with no start to wait for, then the rest as they finish. */
  async function startMany(processes: Processes, wait: boolean): Promise<Struct[]> {
    const awaited: Struct[] = [];
    const startOne = async (process: SupervisordProcess): Promise<Struct[]> => {
      const result = await resultFor(process, (service, name) => start(runtime, service, name, wait));
      const hasGrace = 'startGrace' in process.service && process.service.startGrace > 0;
      if (!wait || !hasGrace || PROGRAM_FAULTS.includes(result.status)) return [result];
      awaited.push(result);
      return [];
    };
    const due = processes.filter((process) => !isActive(stateOf(process)));
    const immediate = await stored(together(due, startOne));
    return [...immediate.flat(), ...awaited];
  }

  function stopMany(processes: Processes, wait: boolean): Promise<Struct[]> {
    const snapshot = runtime.snapshot();
    const due = processes.filter(({ service }) => needsStop(service, snapshot));
    return stored(together(due, (each) => resultFor(each, (service, name) => stop(runtime, service, name, wait))));
  }

  function signalMany(processes: Processes, sent: string): Promise<Struct[]> {
    const due = processes.filter((process) => hasProcess(stateOf(process)));
    return together(due, (process) => resultFor(process, (service, name) => signal(runtime, service, name, sent)));
  }

  return {
    startProcess: method(
      `Starts a process, or with group:* a group. ${WAITS}`,
      'boolean',
      [TEXT, WAIT],
      (name, wait) => {
        const group = lookup.wholeGroup(name);
        return group
          ? startMany(group, wait)
          : stored(start(runtime, lookup.process(name).service, name, wait)).then(() => true);
      },
    ),
    startProcessGroup: method(
      `Starts what is down in a group. ${WAITS} ${RESULTS}`,
      'array',
      [TEXT, WAIT],
      (name, wait) => startMany(lookup.group(name), wait),
    ),
    startAllProcesses: method(`Starts all that is down. ${WAITS} ${RESULTS}`, 'array', [WAIT], (wait) =>
      startMany(lookup.all, wait),
    ),
    stopProcess: method(`Stops a process, or with group:* a group. ${WAITS}`, 'boolean', [TEXT, WAIT], (name, wait) => {
      const group = lookup.wholeGroup(name);
      if (group) return stopMany(group, wait);
      const { service } = lookup.process(name);
      if (!needsStop(service, runtime.snapshot())) throw fault('NOT_RUNNING', name);
      return stored(stop(runtime, service, name, wait)).then(() => true);
    }),
    stopProcessGroup: method(`Stops what runs in a group. ${WAITS} ${RESULTS}`, 'array', [TEXT, WAIT], (name, wait) =>
      stopMany(lookup.group(name), wait),
    ),
    stopAllProcesses: method(`Stops all that runs. ${WAITS} ${RESULTS}`, 'array', [WAIT], (wait) =>
      stopMany(lookup.all, wait),
    ),
    signalProcess: method(
      'Sends a process, or with group:* a group, the signal with this name or number.',
      'boolean',
      [TEXT, TEXT],
      (name, sent) => {
        const group = lookup.wholeGroup(name);
        if (group) return signalMany(group, sent);
        signal(runtime, lookup.process(name).service, name, sent);
        return true;
      },
    ),
    signalProcessGroup: method(
      `Sends a signal to what runs in a group. ${RESULTS}`,
      'array',
      [TEXT, TEXT],
      (name, sent) => signalMany(lookup.group(name), sent),
    ),
    sendProcessStdin: method("Writes text to a process's stdin, as UTF-8.", 'boolean', [TEXT, BYTES], (name, bytes) => {
      writeStdin(runtime, lookup.process(name).service, name, bytes);
      return true;
    }),
    signalAllProcesses: method(`Sends a signal to all that runs. ${RESULTS}`, 'array', [TEXT], (sent) =>
      signalMany(lookup.all, sent),
    ),
  };
}

/**
 * Makes all the requests in one turn of the tree's queue. A supervisor then plans only once, and a service cannot
 * start merely because the one that it was waiting for was stopped first.
 */
function together<Result>(
  processes: Processes,
  act: (process: SupervisordProcess) => Promise<Result>,
): Promise<Result[]> {
  return new Promise((resolve) => enqueue(() => resolve(Promise.all(processes.map(act)))));
}
