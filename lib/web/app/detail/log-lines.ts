import { escapeControls } from '../../../util/format';
import { escapeRegExp } from '../../../util/text';
import type { WireLogLine } from '../data/api-types';

export const MAX_LINES = 1000;
const MAX_LINE_CHARS = 2000;
const ESCAPE = '\x1b';
/** Matches colours and cursor movements, which are meant for a terminal. */
const TERMINAL_CODES = new RegExp(`${ESCAPE}\\[[\\d;?]*[A-Za-z]|\r$`, 'g');

export interface KeptLine extends Omit<WireLogLine, 'time'> {
  readonly time?: number;
  /** Keeps counting as old lines are dropped, so it can serve as a key. */
  readonly number: number;
}

export function withLines(kept: readonly KeptLine[], batch: readonly WireLogLine[]): readonly KeptLine[] {
  if (batch.length === 0) return kept;
  const next = (kept.at(-1)?.number ?? 0) + 1;
  const added = batch.slice(-MAX_LINES).map(({ time, path, line }, index) => {
    const cut = line.length > MAX_LINE_CHARS ? `${line.slice(0, MAX_LINE_CHARS)}…` : line;
    const shown = escapeControls(cut.replace(TERMINAL_CODES, ''));
    return { time: time ? Date.parse(time) : undefined, path, line: shown, number: next + index };
  });
  return [...kept, ...added].slice(-MAX_LINES);
}

/** Matches the text literally, in any letter case. Splitting a line by it puts the matches at the odd indexes. */
export function patternFor(search: string): RegExp {
  return new RegExp(`(${escapeRegExp(search)})`, 'i');
}
