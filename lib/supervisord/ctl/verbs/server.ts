import { codeOf } from '../../../util/errors';
import { isFault } from '../../xml';
import { isServerUrl } from '../client';
import type { Session } from '../session';
import { status } from './status';

const ALREADY_STOPPING = 'ERROR: already shutting down';

export async function version(session: Session): Promise<void> {
  if (await session.isUp()) session.say(await session.client.call('getSupervisorVersion'));
}

export async function shutdown(session: Session): Promise<void> {
  if (!(await confirm(session, 'Really shut the remote supervisord process down'))) return;
  const { url } = session.client;
  try {
    await session.client.call('shutdown');
    session.say('Shut down');
  } catch (error) {
    if (isFault(error, 'SHUTDOWN_STATE')) session.say(ALREADY_STOPPING);
    else if (codeOf(error) === 'ECONNREFUSED') session.fail(`ERROR: ${url} refused connection (already shut down?)`);
    else if (codeOf(error) === 'ENOENT') session.fail(`ERROR: ${url} no such file (already shut down?)`);
    else throw error;
  }
}

export async function reload(session: Session): Promise<void> {
  if (!(await confirm(session, 'Really restart the remote supervisord process'))) return;
  const isRestarting = await session.attempt(session.client.call('restart'), { SHUTDOWN_STATE: ALREADY_STOPPING });
  if (isRestarting) session.say('Restarted supervisord');
}

export async function open(session: Session, words: readonly string[]): Promise<void> {
  const url = words.join(' ');
  if (!isServerUrl(url)) return session.fail('ERROR: url must be http:// or unix://');
  session.reconnect({ url });
  const { exitCode } = session;
  await status(session, []);
  session.exitCode = exitCode;
}

async function confirm({ isInteractive, input }: Session, question: string): Promise<boolean> {
  return !isInteractive || /^y/i.test((await input.ask({ prompt: `${question} y/N? ` })) ?? '');
}
