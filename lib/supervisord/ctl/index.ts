import type { CtlSpec } from '../../model/config';
import { escapeControls } from '../../util/format';
import { fullNameOf } from '../processes';
import { Client } from './client';
import { execute } from './execute';
import { ShellHistory } from './history';
import { LineReader } from './line-reader';
import { type CtlOutput, Session } from './session';
import { type Verb, verbNamed, VERBS } from './verbs';

export { helpOn } from './verbs';
export { isServerUrl } from './client';

interface CtlOptions extends CtlSpec {
  readonly url: string;
  /** Opens the shell even after a verb. */
  readonly interactive?: boolean;
}

/** Runs the verb in `words`, or the shell if there is none. Resolves to the exit code. */
export async function runCtl(options: CtlOptions, words: readonly string[], output: CtlOutput): Promise<number> {
  const { url, ca, username, password, interactive = words.length === 0 } = options;
  const input = new LineReader((text) => output.write(text));
  const session = new Session(new Client(url, { username, password }, ca), output, input, interactive);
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

/** Tab completion. Returns the candidates and the word that they complete, as `node:readline` expects. */
async function complete(client: Client, line: string): Promise<[string[], string]> {
  const words = line.trimStart().split(/\s+/);
  const prefix = words.pop() ?? '';
  const kind = words[0] === undefined ? 'verbs' : verbNamed(words[0])?.completes;
  // A server that is down is reported when the line is entered.
  const candidates = await namesOf(kind, client).catch(() => []);
  const matches = candidates.filter((name) => name.startsWith(prefix) && name === escapeControls(name));
  return [[...new Set(matches)].map((name) => `${name} `), prefix];
}

async function namesOf(kind: Verb['completes'], client: Client): Promise<string[]> {
  if (kind === undefined) return [];
  if (kind === 'verbs') return Object.keys(VERBS);
  if (kind === 'groups') {
    // `add` takes groups that are only in the config, and `remove` those that run.
    const lists = await Promise.all([client.call('getAllProcessInfo'), client.call('getAllConfigInfo')]);
    return lists.flat().map(({ group }) => group);
  }
  const infos = await client.call('getAllProcessInfo');
  return infos.flatMap((info) => (info.group === info.name ? [info.name] : [fullNameOf(info), `${info.group}:*`]));
}
