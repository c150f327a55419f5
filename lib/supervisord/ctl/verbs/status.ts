import { fullNameOf, splitName, STATE_CODES } from '../../processes';
import type { RpcProcessInfo } from '../client';
import { EXIT, type Session } from '../session';

const DOWN: readonly number[] = [STATE_CODES.STOPPED, STATE_CODES.EXITED, STATE_CODES.FATAL, STATE_CODES.UNKNOWN];
const MIN_NAME_WIDTH = 30;

export async function status(session: Session, names: readonly string[]): Promise<void> {
  if (!(await session.isUp())) {
    session.exitCode = EXIT.status.unknown;
    return;
  }
  const all = await session.client.call('getAllProcessInfo');
  const shown = names.length === 0 || names.includes('all') ? all : names.flatMap((name) => pick(session, all, name));
  const width = Math.max(MIN_NAME_WIDTH, ...shown.map((info) => fullNameOf(info).length)) + 3;
  for (const info of shown) session.say(fullNameOf(info).padEnd(width) + info.statename.padEnd(10) + info.description);
  if (shown.some(({ state }) => DOWN.includes(state))) session.exitCode = EXIT.status.notRunning;
}

function pick(session: Session, all: readonly RpcProcessInfo[], fullName: string): RpcProcessInfo[] {
  const { group, name } = splitName(fullName);
  const picked = all.filter((info) => info.group === group && info.name === (name ?? info.name));
  if (picked.length === 0) {
    const message = name === undefined ? `${group}: ERROR (no such group)` : `${fullName}: ERROR (no such process)`;
    session.fail(message, EXIT.status.unknown);
  }
  return picked;
}

export async function pid(session: Session, names: readonly string[]): Promise<void> {
  const { client } = session;
  if (names.length === 0) return session.say(String(await client.call('getPID')));
  if (names.includes('all')) {
    return session.output.print((await client.call('getAllProcessInfo')).map((info) => String(info.pid)));
  }
  for (const name of names) {
    const info = await session.attempt(client.call('getProcessInfo', name), { BAD_NAME: `No such process ${name}` });
    if (info?.pid === 0) session.fail('0', EXIT.notRunning);
    else if (info) session.say(String(info.pid));
  }
}
