import { constants } from 'node:os';
import { SHELLS } from './scripts';
import { candidates, type Suggestion } from './suggestion';

interface Place {
  readonly typed: string;
  /** The common options on the command line, with their values. */
  readonly common: readonly string[];
  /** How many operands come before it. */
  readonly position: number;
}

/** By the name that help gives to an operand, or to an option's value. */
const VALUES: Partial<Record<string, (place: Place) => Suggestion | Promise<Suggestion>>> = {
  FILE: () => 'files',
  FOLDER: () => 'folders',
  SHELL: () => candidates(SHELLS),
  SIGNAL: () => candidates(Object.keys(constants.signals).map((name) => name.slice('SIG'.length))),
  FORMAT: async () => candidates(Object.keys((await import('../commands/export')).FORMATS)),
  PATH: async ({ typed, common }) => candidates(await (await import('./tree-paths')).pathsFor(typed, common)),
  'KEY=VALUE': async () => {
    const { entries } = (await import('../../config/schema/command')).commandKeys;
    const keys = Object.entries(entries).flatMap(([name, key]) =>
      'entries' in key ? Object.keys(key.entries).map((inner) => `${name}.${inner}`) : name,
    );
    return candidates(keys.filter((key) => key !== 'command').map((key) => (key === 'env' ? 'env.' : `${key}=`)));
  },
  VERB: async ({ position }) => {
    const verbs = position === 0 ? (await import('../../supervisord/ctl/verbs')).VERBS : {};
    return Object.entries(verbs).map(([word, { summary }]) => ({ word, description: summary }));
  },
};

export async function valuesFor(placeholder: string, place: Place): Promise<Suggestion> {
  return (await VALUES[placeholder]?.(place)) ?? [];
}
