import { setTimeout as delay } from 'node:timers/promises';
import { STATE_CODES } from '../../processes';
import { isFault } from '../../xml';
import { untilInterrupted } from '../line-reader';
import { HOW_TO_LEAVE, openLog, routeToLog } from '../log-stream';
import { OperandError, type Session } from '../session';

const POLL_INTERVAL_MS = 1000;
const GONE = 'Process got killed';

/** Why `fg` had to end, or undefined if the user left. */
type EndReason = string | undefined;

/** Shows a process's output and sends it each line typed, until the user leaves or the process ends. */
export async function fg(session: Session, [name, ...others]: readonly string[]): Promise<void> {
  if (name === undefined) throw new OperandError('ERROR: no process name supplied');
  if (others.length > 0) return session.fail('ERROR: too many process names supplied');
  const info = await session.attempt(session.client.call('getProcessInfo', name), {
    BAD_NAME: 'ERROR: bad process name supplied',
  });
  if (!info) return;
  if (info.state !== STATE_CODES.RUNNING) return session.fail('ERROR: process not running');
  const { stdout_logfile: stdout, stderr_logfile: stderr } = info;
  const channels = stderr === '' || stderr === stdout ? ['stdout'] : ['stdout', 'stderr'];

  await untilInterrupted(async (controller) => {
    const { signal } = controller;
    session.say(HOW_TO_LEAVE);
    // The logs are opened before any input is sent, so that no reply to it is missed.
    const relays = await Promise.all(channels.map((each) => openLog(session, routeToLog(name, each), signal)));
    const attached = Promise.race([sendInput(session, name, signal), awaitExit(session, name, info.pid, signal)]);
    await Promise.all([attached.finally(() => controller.abort()), ...relays.map((relay) => relay())]);
    const reason = await attached;
    session.output.print([...(reason === undefined ? [] : [reason]), 'Exiting foreground']);
  });
}

async function sendInput({ client, input }: Session, name: string, signal: AbortSignal): Promise<EndReason> {
  for (;;) {
    const line = await input.ask({ prompt: '', signal });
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

/** Compares pids, since what is typed for one process is not meant for its replacement. */
async function awaitExit({ client }: Session, name: string, pid: number, signal: AbortSignal): Promise<EndReason> {
  while (await delay(POLL_INTERVAL_MS, true, { signal }).catch(() => false)) {
    if ((await client.call('getProcessInfo', name)).pid !== pid) return GONE;
  }
  return undefined;
}
