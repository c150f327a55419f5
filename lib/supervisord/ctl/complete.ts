import { printable } from '../../util/format';
import { fullNameOf } from '../processes';
import { type Verb, verbNamed, VERBS } from './catalogue';
import type { Client } from './client';

/** What the last word of a line could become, and that word. */
export async function complete(client: Client, line: string): Promise<[string[], string]> {
  const words = line.trimStart().split(/\s+/);
  const begun = words.pop() ?? '';
  const kind = words[0] === undefined ? 'verbs' : verbNamed(words[0])?.completes;
  // A server that is down is reported when the line is entered.
  const candidates = await namesOf(kind, client).catch(() => []);
  const fitting = candidates.filter((name) => name.startsWith(begun) && name === printable(name));
  return [[...new Set(fitting)].map((name) => `${name} `), begun];
}

async function namesOf(kind: Verb['completes'], client: Client): Promise<string[]> {
  switch (kind) {
    case 'verbs':
      return Object.keys(VERBS);
    case 'groups': {
      // Those that run, and those that are yet to be added.
      const lists = await Promise.all([client.call('getAllProcessInfo'), client.call('getAllConfigInfo')]);
      return lists.flat().map(({ group }) => group);
    }
    case 'processes':
      return (await client.call('getAllProcessInfo')).flatMap((info) =>
        info.group === info.name ? [info.name] : [fullNameOf(info), `${info.group}:*`],
      );
    case undefined:
      return [];
  }
}
