import { escapeControls } from '../../util/format';
import { fullNameOf } from '../processes';
import type { Client } from './client';
import { type Verb, verbNamed, VERBS } from './verbs';

/** Tab completion. Returns the candidates and the word that they complete, as `node:readline` expects. */
export async function complete(client: Client, line: string): Promise<[string[], string]> {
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
