import { escapeRegExp } from '../../../util/text';
import { printable } from '../../../util/format';
import type { LogLine } from '../data/shapes';

export const MOST_LINES = 1000;
const LONGEST_LINE = 2000;
const ESCAPE = '\x1b';
/** Colours and cursor movements, which are meant for a terminal. */
const TERMINAL_CODES = new RegExp(`${ESCAPE}\\[[\\d;?]*[A-Za-z]|\r$`, 'g');

export interface KeptLine extends LogLine {
  /** Goes on counting as old lines are dropped. */
  readonly number: number;
}

export function withLines(kept: readonly KeptLine[], batch: readonly LogLine[]): readonly KeptLine[] {
  if (batch.length === 0) return kept;
  const next = (kept.at(-1)?.number ?? 0) + 1;
  const added = batch.slice(-MOST_LINES).map(({ path, line }, index) => {
    const cut = line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)}…` : line;
    return { path, line: printable(cut.replace(TERMINAL_CODES, '')), number: next + index };
  });
  return [...kept, ...added].slice(-MOST_LINES);
}

/** Finds the text as typed, in any letter case. A line split by it has the matches at the odd places. */
export function patternFor(search: string): RegExp {
  return new RegExp(`(${escapeRegExp(search)})`, 'i');
}
