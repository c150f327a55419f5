import { fullNameOf, splitName } from '../../processes';
import { fault, Fault, FAULTS } from '../../xml';
import type { Client, Result } from '../client';
import { EXIT, isFault, Misuse, nameOfFault, type Session } from '../session';

type FaultName = keyof typeof FAULTS;

/** Something that is done to one process, to a group or to all. */
interface Action {
  /** Such as `started`. */
  readonly done: string;
  /** The fault that means it is so already, which is reported but is no failure. */
  readonly harmless?: FaultName;
  readonly exitForNoGroup?: number;
  /** The whole line for the fault FAILED, where supervisorctl has one of its own. */
  readonly failed?: (result: Result) => string;
  one(fullName: string): Promise<unknown>;
  group(name: string): Promise<Result[]>;
  all(): Promise<Result[]>;
}

const REASONS: Partial<Record<FaultName, string>> = {
  BAD_NAME: 'no such process',
  BAD_SIGNAL: 'bad signal name',
  NO_FILE: 'no such file',
  NOT_EXECUTABLE: 'file is not executable',
  ALREADY_STARTED: 'already started',
  SPAWN_ERROR: 'spawn error',
  ABNORMAL_TERMINATION: 'abnormal termination',
  NOT_RUNNING: 'not running',
};
const DEAD: readonly number[] = [FAULTS.SPAWN_ERROR, FAULTS.ABNORMAL_TERMINATION, FAULTS.NOT_RUNNING];

export function start(session: Session, names: readonly string[]): Promise<void> {
  if (names.length === 0) throw new Misuse('Error: start requires a process name', EXIT.badArguments);
  const { client } = session;
  return act(session, names, {
    done: 'started',
    harmless: 'ALREADY_STARTED',
    exitForNoGroup: EXIT.badArguments,
    one: (name) => client.call('startProcess', name),
    group: (name) => client.call('startProcessGroup', name),
    all: () => client.call('startAllProcesses'),
  });
}

export function stop(session: Session, names: readonly string[]): Promise<void> {
  if (names.length === 0) throw new Misuse('Error: stop requires a process name');
  const { client } = session;
  return act(session, names, {
    done: 'stopped',
    harmless: 'NOT_RUNNING',
    failed: ({ description }) => description,
    one: (name) => client.call('stopProcess', name),
    group: (name) => client.call('stopProcessGroup', name),
    all: () => client.call('stopAllProcesses'),
  });
}

export async function restart(session: Session, names: readonly string[]): Promise<void> {
  if (names.length === 0) throw new Misuse('Error: restart requires a process name');
  await stop(session, names);
  await start(session, names);
}

export function signal(session: Session, [sent, ...names]: readonly string[]): Promise<void> {
  if (!sent || names.length === 0) throw new Misuse('Error: signal requires a signal name and a process name');
  const { client } = session;
  return act(session, names, {
    done: 'signalled',
    failed: ({ description }) => description,
    one: (name) => client.call('signalProcess', name, sent),
    group: (name) => client.call('signalProcessGroup', name, sent),
    all: () => client.call('signalAllProcesses', sent),
  });
}

export function clear(session: Session, names: readonly string[]): Promise<void> {
  if (names.length === 0) throw new Misuse('Error: clear requires a process name');
  const { client } = session;
  return act(session, names, {
    done: 'cleared',
    failed: (result) => `${fullNameOf(result)}: ERROR (failed)`,
    one: (name) => client.call('clearProcessLogs', name),
    group: (name) => clearGroup(client, name),
    all: () => client.call('clearAllProcessLogs'),
  });
}

/** The API has no method for this. */
async function clearGroup(client: Client, group: string): Promise<Result[]> {
  const members = (await client.call('getAllProcessInfo')).filter((info) => info.group === group);
  if (members.length === 0) throw fault('BAD_NAME', group);
  return Promise.all(members.map((info) => resultOf(info, client.call('clearProcessLogs', fullNameOf(info)))));
}

async function act(session: Session, names: readonly string[], action: Action): Promise<void> {
  if (names.includes('all')) return report(session, action, await action.all());
  for (const fullName of names) {
    const { group, name } = splitName(fullName);
    try {
      const results =
        name === undefined ? await action.group(group) : [await resultOf({ group, name }, action.one(fullName))];
      report(session, action, results);
    } catch (error) {
      if (!isFault(error, 'BAD_NAME')) throw error;
      session.fail(`${group}: ERROR (no such group)`, action.exitForNoGroup);
    }
  }
}

/** Puts the answer about one process in the shape of those about many. */
async function resultOf({ group, name }: Pick<Result, 'group' | 'name'>, call: Promise<unknown>): Promise<Result> {
  try {
    await call;
    return { group, name, status: FAULTS.SUCCESS, description: 'OK' };
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return { group, name, status: error.code, description: error.message };
  }
}

function report(session: Session, { done, harmless, failed }: Action, results: readonly Result[]): void {
  for (const result of results) {
    const outcome = nameOfFault(result.status);
    const complaint = `${fullNameOf(result)}: ERROR (${(outcome && REASONS[outcome]) ?? result.description})`;
    if (outcome === 'SUCCESS') session.say(`${fullNameOf(result)}: ${done}`);
    else if (outcome && outcome === harmless) session.say(complaint);
    else if (outcome === 'FAILED' && failed) session.fail(failed(result));
    else session.fail(complaint, DEAD.includes(result.status) ? EXIT.notRunning : EXIT.failed);
  }
}
