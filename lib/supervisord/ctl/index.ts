import type { CtlSpec } from '../../model/config';
import { Client } from './client';
import { complete } from './complete';
import { execute } from './execute';
import { ShellHistory } from './history';
import { LineReader } from './line-reader';
import { type CtlOutput, Session } from './session';

export { helpOn } from './verbs';
export { isServerUrl } from './client';

interface CtlOptions extends CtlSpec {
  readonly url: string;
  /** Opens the shell even after a verb. */
  readonly interactive?: boolean;
}

/** Runs the verb in `words`, or the shell if there is none. Resolves to the exit code. */
export async function runCtl(options: CtlOptions, words: readonly string[], output: CtlOutput): Promise<number> {
  const { url, username, password, interactive = words.length === 0 } = options;
  const input = new LineReader((text) => output.write(text));
  const session = new Session(new Client(url, { username, password }), output, input, interactive);
  await execute(session, words.length === 0 ? 'status' : words.join(' '));
  if (!interactive) return session.exitCode;

  const { prompt = 'supervisor', history: file } = options;
  const history = new ShellHistory(input.isTerminal ? file : undefined, (warning) => output.complain([warning]));
  while (!session.hasQuit) {
    const line = await input.ask({
      prompt: `${prompt}> `,
      history: history.lines,
      complete: (prefix) => complete(session.client, prefix),
    });
    if (line !== undefined) history.add(line);
    await execute(session, line ?? 'exit');
  }
  return 0;
}
