import type { CtlSpec } from '../../model/config';
import { Client } from './client';
import { complete } from './complete';
import { execute } from './execute';
import { History } from './history';
import { Keyboard } from './keyboard';
import { type Screen, Session } from './session';

export { helpOn } from './catalogue';
export { isServerUrl } from './client';

interface CtlOptions extends CtlSpec {
  readonly url: string;
  /** Opens the shell even after a verb. */
  readonly interactive?: boolean;
}

/** Runs the verb that `words` begin with, or without one the shell. Resolves to the exit code. */
export async function runCtl(options: CtlOptions, words: readonly string[], screen: Screen): Promise<number> {
  const { url, username, password, interactive = words.length === 0 } = options;
  const keyboard = new Keyboard((text) => screen.write(text));
  const session = new Session(new Client(url, { username, password }), screen, keyboard, interactive);
  await execute(session, words.length === 0 ? 'status' : words.join(' '));
  if (!interactive) return session.exitCode;
  await shell(session, options);
  return 0;
}

async function shell(session: Session, { prompt = 'supervisor', history: file }: CtlSpec): Promise<void> {
  const { keyboard, screen } = session;
  const history = new History(keyboard.isTerminal ? file : undefined, (warning) => screen.complain([warning]));
  while (!session.isOver) {
    const line = await keyboard.ask({
      prompt: `${prompt}> `,
      history: history.lines,
      complete: (begun) => complete(session.client, begun),
    });
    if (line !== undefined) history.add(line);
    await execute(session, line ?? 'exit');
  }
}
