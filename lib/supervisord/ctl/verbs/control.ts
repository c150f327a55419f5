import { fullNameOf, splitName } from '../../processes';
import { fault, Fault, type FaultName, faultNameOf, FAULTS, isFault } from '../../xml';
import type { ProcessResult } from '../client';
import { EXIT, type FaultMessages, OperandError, type Session } from '../session';

interface Calls {
  one(fullName: string): Promise<unknown>;
  group(name: string): Promise<ProcessResult[]>;
  all(): Promise<ProcessResult[]>;
}

interface ProcessAction extends Calls {
  /** The word printed on success, such as `started`. */
  readonly done: string;
  /** The fault that means there was nothing to do. It is printed, but leaves the exit code alone. */
  readonly harmless?: FaultName;
  readonly exitForNoGroup?: number;
  /** Formats the fault FAILED, for verbs where supervisorctl has a special line for it. */
  readonly failed?: (result: ProcessResult) => string;
}

const REASONS: FaultMessages = {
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
const bare = ({ description }: ProcessResult): string => description;

export function start(session: Session, names: readonly string[]): Promise<void> {
  if (names.length === 0) throw new OperandError('Error: start requires a process name', EXIT.badArguments);
  return act(session, names, {
    ...callsFor(session, 'start'),
    done: 'started',
    harmless: 'ALREADY_STARTED',
    exitForNoGroup: EXIT.badArguments,
  });
}

export function stop(session: Session, names: readonly string[]): Promise<void> {
  if (names.length === 0) throw new OperandError('Error: stop requires a process name');
  return act(session, names, { ...callsFor(session, 'stop'), done: 'stopped', harmless: 'NOT_RUNNING', failed: bare });
}

export async function restart(session: Session, names: readonly string[]): Promise<void> {
  if (names.length === 0) throw new OperandError('Error: restart requires a process name');
  await stop(session, names);
  await start(session, names);
}

export function signal(session: Session, [sent, ...names]: readonly string[]): Promise<void> {
  if (!sent || names.length === 0) throw new OperandError('Error: signal requires a signal name and a process name');
  return act(session, names, { ...callsFor(session, 'signal', sent), done: 'signalled', failed: bare });
}

export function clear(session: Session, names: readonly string[]): Promise<void> {
  if (names.length === 0) throw new OperandError('Error: clear requires a process name');
  const { client } = session;
  const one: Calls['one'] = (name) => client.call('clearProcessLogs', name);
  return act(session, names, {
    done: 'cleared',
    failed: (result) => `${fullNameOf(result)}: ERROR (failed)`,
    one,
    // The API has no method that clears a group's logs, so each member is cleared by name.
    group: async (group) => {
      const members = (await client.call('getAllProcessInfo')).filter((info) => info.group === group);
      if (members.length === 0) throw fault('BAD_NAME', group);
      return Promise.all(members.map(({ name }) => resultOf(group, name, one(fullNameOf({ group, name })))));
    },
    all: () => client.call('clearAllProcessLogs'),
  });
}

function callsFor({ client }: Session, verb: 'start' | 'stop' | 'signal', ...params: string[]): Calls {
  return {
    one: (name) => client.call(`${verb}Process`, name, ...params),
    group: (name) => client.call(`${verb}ProcessGroup`, name, ...params),
    all: () => client.call(`${verb}AllProcesses`, ...params),
  };
}

async function act(session: Session, names: readonly string[], action: ProcessAction): Promise<void> {
  if (names.includes('all')) return report(session, action, await action.all());
  for (const fullName of names) {
    const { group, name } = splitName(fullName);
    try {
      const results =
        name === undefined ? await action.group(group) : [await resultOf(group, name, action.one(fullName))];
      report(session, action, results);
    } catch (error) {
      if (!isFault(error, 'BAD_NAME')) throw error;
      session.fail(`${group}: ERROR (no such group)`, action.exitForNoGroup);
    }
  }
}

/** Turns a call on one process into a result like those of a call on a group. */
async function resultOf(group: string, name: string, call: Promise<unknown>): Promise<ProcessResult> {
  try {
    await call;
    return { group, name, status: FAULTS.SUCCESS, description: 'OK' };
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return { group, name, status: error.code, description: error.message };
  }
}

function report(session: Session, { done, harmless, failed }: ProcessAction, results: readonly ProcessResult[]): void {
  for (const result of results) {
    const outcome = faultNameOf(result.status);
    const message = `${fullNameOf(result)}: ERROR (${(outcome && REASONS[outcome]) ?? result.description})`;
    if (outcome === 'SUCCESS') session.say(`${fullNameOf(result)}: ${done}`);
    else if (outcome && outcome === harmless) session.say(message);
    else if (outcome === 'FAILED' && failed) session.fail(failed(result));
    else session.fail(message, DEAD.includes(result.status) ? EXIT.notRunning : EXIT.failed);
  }
}
