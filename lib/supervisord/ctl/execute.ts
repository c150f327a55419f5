import { codeOf, messageOf } from '../../util/errors';
import { Fault } from '../xml';
import { HttpStatusError } from './client';
import { OperandError, type Session } from './session';
import { helpOn, verbNamed } from './verbs';

const SOCKET_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  ECONNREFUSED: 'refused connection',
  EACCES: 'permission denied; run this as a user who may write to it',
  ECONNRESET: 'hung up before it had answered',
};

/** Runs one command line. An error is printed and sets the session's exit code. */
export async function execute(session: Session, line: string): Promise<void> {
  const [name = '', ...words] = line.trim().replace(/^\?/, 'help ').trim().split(/\s+/);
  if (name === '') return;
  const verb = verbNamed(name);
  if (!verb) return session.fail(`*** Unknown syntax: ${line.trim()}`);
  try {
    if (verb.operands === undefined && words.length > 0) throw new OperandError(`Error: ${name} accepts no arguments`);
    if (!verb.checksServer || (await session.isUp())) await verb.run(session, words);
  } catch (error) {
    if (error instanceof OperandError) {
      session.fail(error.message, error.exitCode);
      session.output.print(helpOn([name]));
    } else if (error instanceof HttpStatusError && error.status === 401) {
      session.say('Server requires authentication');
      if (session.isInteractive && (await logIn(session))) return execute(session, line);
      session.fail(`error: ${error.message}; give its username and password with -u and -p`);
    } else {
      session.fail(`error: ${explain(error, session.client.url)}`);
    }
  }
}

async function logIn(session: Session): Promise<boolean> {
  const username = await session.input.ask({ prompt: 'Username:' });
  const password = username && (await session.input.ask({ prompt: 'Password:', isSecret: true }));
  session.say('');
  if (password === undefined || username === '') return false;
  session.reconnect({ login: { username, password } });
  return true;
}

function explain(error: unknown, url: string): string {
  if (error instanceof Fault) return `${error.message} (fault ${error.code})`;
  const reason = SOCKET_ERRORS[codeOf(error) ?? ''];
  if (reason === undefined) return messageOf(error);
  // A server with TLS hangs up on a request in clear.
  const mayWantTls = codeOf(error) === 'ECONNRESET' && url.startsWith('http:');
  return `${url} ${reason}${mayWantTls ? '; if it has tls, use https://' : ''}`;
}
