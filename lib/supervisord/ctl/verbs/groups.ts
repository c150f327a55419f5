import { fullNameOf } from '../../processes';
import { FAULTS, isFault } from '../../xml';
import type { FaultMessages, Session } from '../session';

type Changes = Record<'added' | 'changed' | 'removed', string[]>;

const SHUTTING_DOWN = { SHUTDOWN_STATE: 'ERROR: supervisor shutting down' };

export async function avail(session: Session): Promise<void> {
  for (const info of (await session.attempt(session.client.call('getAllConfigInfo'), SHUTTING_DOWN)) ?? []) {
    const use = (info.inuse ? 'in use' : 'avail').padEnd(9);
    const start = (info.autostart ? 'auto' : 'manual').padEnd(9);
    session.say(`${fullNameOf(info).padEnd(32)} ${use} ${start} ${info.group_prio}:${info.process_prio}`);
  }
}

export async function reread(session: Session): Promise<void> {
  const changes = await readChanges(session, SHUTTING_DOWN);
  if (!changes) return;
  const labels = new Map([
    ...changes.added.map((name) => [name, 'available'] as const),
    ...changes.changed.map((name) => [name, 'changed'] as const),
    ...changes.removed.map((name) => [name, 'disappeared'] as const),
  ]);
  if (labels.size === 0) session.say('No config updates to processes');
  for (const name of [...labels.keys()].sort()) session.say(`${name}: ${labels.get(name)}`);
}

export async function add(session: Session, names: readonly string[]): Promise<void> {
  for (const name of names) {
    try {
      const isAdded = await session.attempt(session.client.call('addProcessGroup', name), {
        BAD_NAME: `ERROR: no such process/group: ${name}`,
        SHUTDOWN_STATE: 'ERROR: shutting down',
      });
      if (isAdded) session.say(`${name}: added process group`);
    } catch (error) {
      if (!isFault(error, 'ALREADY_ADDED')) throw error;
      session.say('ERROR: process group already active');
    }
  }
}

export async function remove(session: Session, names: readonly string[]): Promise<void> {
  for (const name of names) {
    const isRemoved = await session.attempt(session.client.call('removeProcessGroup', name), {
      BAD_NAME: `ERROR: no such process/group: ${name}`,
      STILL_RUNNING: `ERROR: process/group still running: ${name}`,
    });
    if (isRemoved) session.say(`${name}: removed process group`);
  }
}

export async function update(session: Session, names: readonly string[]): Promise<void> {
  const { client } = session;
  const changes = await readChanges(session, { SHUTDOWN_STATE: 'ERROR: already shutting down' });
  if (!changes) return;
  const named = new Set(names.includes('all') ? [] : names);
  const isWanted = (group: string): boolean => named.size === 0 || named.has(group);
  if (named.size > 0) {
    const known = new Set([...(await client.call('getAllProcessInfo')).map(({ group }) => group), ...changes.added]);
    for (const name of named) if (!known.has(name)) session.fail(`ERROR: no such group: ${name}`);
  }

  for (const group of changes.removed.filter(isWanted)) {
    if (await stopAndRemove(session, group)) session.say(`${group}: removed process group`);
  }
  for (const group of changes.changed.filter(isWanted)) {
    if (!(await stopAndRemove(session, group))) continue;
    await client.call('addProcessGroup', group);
    session.say(`${group}: updated process group`);
  }
  for (const group of changes.added.filter(isWanted)) {
    await client.call('addProcessGroup', group);
    session.say(`${group}: added process group`);
  }
}

async function stopAndRemove(session: Session, group: string): Promise<boolean> {
  const results = await session.client.call('stopProcessGroup', group);
  session.say(`${group}: stopped`);
  const isStopped = results.every(({ status }) => status !== FAULTS.FAILED);
  if (isStopped) await session.client.call('removeProcessGroup', group);
  else session.fail(`${group}: has problems; not removing`);
  return isStopped;
}

async function readChanges(session: Session, messages: FaultMessages): Promise<Changes | undefined> {
  try {
    const [changes] = (await session.attempt(session.client.call('reloadConfig'), messages)) ?? [];
    return changes && { added: changes[0], changed: changes[1], removed: changes[2] };
  } catch (error) {
    if (!isFault(error, 'CANT_REREAD')) throw error;
    for (const line of `ERROR: ${error.message}`.split('\n')) session.fail(line);
    return undefined;
  }
}
