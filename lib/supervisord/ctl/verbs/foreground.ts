import { setTimeout as delay } from 'node:timers/promises';
import { STATE_CODES } from '../../processes';
import type { RpcProcessInfo } from '../client';
import { HOW_TO_LEAVE, openLog, routeToLog } from '../follow';
import { untilInterrupted } from '../keyboard';
import { isFault, Misuse, type Session } from '../session';

const WATCH_INTERVAL = 1000;
const GONE = 'Process got killed';

/** Shows a process's output and sends it each line typed, until the user leaves or the process ends. */
export async function fg(session: Session, [name, ...others]: readonly string[]): Promise<void> {
  if (name === undefined) throw new Misuse('ERROR: no process name supplied');
  if (others.length > 0) return session.fail('ERROR: too many process names supplied');
  const info = await session.attempt(session.client.call('getProcessInfo', name), {
    BAD_NAME: 'ERROR: bad process name supplied',
  });
  if (!info) return;
  if (info.state !== STATE_CODES.RUNNING) return session.fail('ERROR: process not running');

  await untilInterrupted(async (ending) => {
    const { signal } = ending;
    session.say(HOW_TO_LEAVE);
    // Opened before anything is sent, so that no answer is missed.
    const relays = await Promise.all(channelsOf(info).map((each) => openLog(session, routeToLog(name, each), signal)));
    const attached = Promise.race([feed(session, name, signal), watch(session, name, info.pid, signal)]);
    await Promise.all([attached.finally(() => ending.abort()), ...relays.map((relay) => relay())]);
    const reason = await attached;
    session.screen.print([...(reason === undefined ? [] : [reason]), 'Exiting foreground']);
  });
}

function channelsOf({ stdout_logfile: stdout, stderr_logfile: stderr }: RpcProcessInfo): string[] {
  return stderr === '' || stderr === stdout ? ['stdout'] : ['stdout', 'stderr'];
}

/** Resolves to why no more can be sent, or to nothing when the user leaves. */
async function feed({ client, keyboard }: Session, name: string, signal: AbortSignal): Promise<string | undefined> {
  for (;;) {
    const line = await keyboard.ask({ prompt: '', signal });
    if (line === undefined) return undefined;
    try {
      await client.call('sendProcessStdin', name, `${line}\n`);
    } catch (error) {
      if (isFault(error, 'NOT_RUNNING')) return GONE;
      if (isFault(error, 'NO_FILE'))
        return `ERROR: ${name} takes no input; has it closed its stdin, or no "stdin: pipe"?`;
      throw error;
    }
  }
}

/** By pid, since what is typed for one process is not meant for its replacement. */
async function watch({ client }: Session, name: string, pid: number, signal: AbortSignal): Promise<string | undefined> {
  while (await delay(WATCH_INTERVAL, true, { signal }).catch(() => false)) {
    if ((await client.call('getProcessInfo', name)).pid !== pid) return GONE;
  }
  return undefined;
}
