import type { FileSource, Place } from '../../source/ast';
import { limitServices } from '../../source/limits';
import type { Problems } from '../../source/problems';
import { forEachLine } from '../../source/text';

export interface ProcessLine {
  readonly name: string;
  readonly command: string;
  readonly at: Place;
}

const NAME = /^([\w-]+):/;
const BLANK_OR_COMMENT = /^\s*(?:#|$)/;
/** A file with more is hardly a Procfile. */
const MAX_WARNINGS = 10;

/** The `name: command` lines. Foreman skips any other in silence, which hides a process that was meant to run. */
export function readLines(text: string, source: FileSource, problems: Problems): ProcessLine[] {
  const lines: ProcessLine[] = [];
  let skipped = 0;
  forEachLine(text, (line, number) => {
    if (BLANK_OR_COMMENT.test(line)) return;
    const at = { source, line: number };
    const name = NAME.exec(line)?.[1];
    const command = name && line.slice(name.length + 1).trim();
    if (name && command) limitServices(lines.push({ name, command, at }), at, problems);
    else if (skipped++ < MAX_WARNINGS)
      problems.suspect(at, 'this line is skipped, write it as "name: command" with no indent, or put # before it');
  });
  return lines;
}
