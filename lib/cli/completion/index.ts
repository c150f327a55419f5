import { printRaw } from '../render/terminal';
import { expand, quoteForBash, splitLine, type TypedLine } from './shell-words';
import { suggest } from './suggest';
import type { Candidate } from './suggestion';

/** How one shell's script asks, and wants its answer. */
interface Protocol {
  readonly read: (args: readonly string[]) => TypedLine;
  readonly write: (candidate: Candidate, line: TypedLine, args: readonly string[]) => string;
}

const PROTOCOLS: Readonly<Record<string, Protocol>> = {
  // Bash neither quotes what we give it, nor replaces more of the word than what follows a "=", a ":" or a quote.
  bash: {
    read: ([text = '']) => splitLine(text),
    write: ({ word }, { quote }, [text = '', replaced = '']) => {
      const kept = splitLine(text.slice(0, text.length - replaced.length)).typed;
      return quoteForBash(word.slice(kept.length), quote);
    },
  },
  zsh: {
    read: ([text = '']) => splitLine(text),
    write: ({ word, description }) => word.replace(/[\\:]/g, '\\$&') + (description ? `:${description}` : ''),
  },
  // Fish has taken the quoting from all but the last word.
  fish: {
    read: (words) => ({ before: words.slice(0, -1), typed: splitLine(words.at(-1) ?? '').typed }),
    write: ({ word, description }) => (description ? `${word}\t${description}` : word),
  },
};

/** Answers a completion script. If that fails, as it does with no config, the script offers nothing. */
export async function complete([shell = '', ...args]: readonly string[]): Promise<number> {
  await printRaw(await answer(shell, args));
  return 0;
}

export async function answer(shell: string, args: readonly string[]): Promise<string[]> {
  const protocol = Object.hasOwn(PROTOCOLS, shell) ? PROTOCOLS[shell] : undefined;
  if (!protocol) return [];
  const line = protocol.read(args);
  const before = line.before.slice(1).map((word) => expand(word, process.env));
  const suggestion = await suggest(before, line.typed);
  if (typeof suggestion === 'string') return [suggestion];
  const fitting = suggestion.filter(({ word }) => word.startsWith(line.typed));
  return ['words', ...fitting.map((candidate) => protocol.write(candidate, line, args))];
}
