import { codeOf } from '../../../util/errors';
import { Client, isServerUrl } from '../client';
import { isFault, type Session } from '../session';
import { status } from './status';

const ALREADY = 'ERROR: already shutting down';

export async function version(session: Session): Promise<void> {
  if (await session.isUp()) session.say(await session.client.call('getSupervisorVersion'));
}

export async function shutdown(session: Session): Promise<void> {
  if (!(await isMeant(session, 'Really shut the remote supervisord process down'))) return;
  const { url } = session.client;
  try {
    await session.client.call('shutdown');
    session.say('Shut down');
  } catch (error) {
    if (isFault(error, 'SHUTDOWN_STATE')) session.say(ALREADY);
    else if (codeOf(error) === 'ECONNREFUSED') session.fail(`ERROR: ${url} refused connection (already shut down?)`);
    else if (codeOf(error) === 'ENOENT') session.fail(`ERROR: ${url} no such file (already shut down?)`);
    else throw error;
  }
}

export async function reload(session: Session): Promise<void> {
  if (!(await isMeant(session, 'Really restart the remote supervisord process'))) return;
  const isRestarting = await session.attempt(session.client.call('restart'), { SHUTDOWN_STATE: ALREADY });
  if (isRestarting) session.say('Restarted supervisord');
}

export async function open(session: Session, words: readonly string[]): Promise<void> {
  const url = words.join(' ');
  if (!isServerUrl(url)) return session.fail('ERROR: url must be http:// or unix://');
  session.client = new Client(url, session.client.login);
  const { exitCode } = session;
  await status(session, []);
  session.exitCode = exitCode;
}

async function isMeant({ isInteractive, keyboard }: Session, question: string): Promise<boolean> {
  return !isInteractive || /^y/i.test((await keyboard.ask({ prompt: `${question} y/N? ` })) ?? '');
}
