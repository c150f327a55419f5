import type { Place } from '../../source/ast';
import type { LoadContext } from '../../source/load-context';
import { quote } from '../../source/problems';
import type { Option } from './options';

/** How many processes each name gets. `all` stands for every name that is not listed. */
export type Formation = ReadonlyMap<string, number>;

const PAIR = /^([\w-]+)=(\d{1,9})$/;

/** `--formation` takes the place of the one in `.foreman`. `at` is the Procfile's place. */
export function readFormation(
  names: ReadonlySet<string>,
  inFile: Option | undefined,
  at: Place,
  context: LoadContext,
): Formation {
  const { problems } = context;
  const chosen = context.choice('formation');
  const [key, given] = chosen === undefined ? ['formation', inFile] : ['--formation', { text: chosen, at }];
  if (!given) return new Map([['all', 1]]);

  const formation = new Map<string, number>();
  for (const pair of given.text.replace(/\s/g, '').split(',').filter(Boolean)) {
    const [, name = '', count] =
      PAIR.exec(pair) ??
      problems.abort(given.at, `${key} cannot hold ${quote(pair)}, give names and counts, as in all=1,web=2`);
    formation.set(name, Number(count));
    if (name === 'all' || names.has(name)) continue;
    const meant = problems.guess(name, names);
    const cure = meant ? `did you mean ${quote(meant)}?` : 'leave it out';
    problems.suspect(given.at, `${key} names ${quote(name)}, which no line of the Procfile has, ${cure}`);
  }
  return formation;
}

export function countOf(name: string, formation: Formation): number {
  return formation.get(name) ?? formation.get('all') ?? 0;
}
