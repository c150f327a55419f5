import type { Dialect } from '../dialect';
import { buildBlocks } from './blocks';
import { readStatements } from './statements';

const TAG_OR_SETTING = /^(?:<(?!<:)|\w[\w.-]*(?:[ \t]*=|[ \t]+[^\s:]))/;

/**
 * Apache style, as Perl's Config::General reads it for simplevisor. Its quirks are kept, since files in use may lean on
 * them, except that text which it would drop in silence is an error.
 */
export const apache: Dialect = {
  // JSON may open with the same kind of comment, but has no line that starts with a tag.
  recognises: (opening) => (opening.startsWith('/*') ? /^[ \t]*</m.test(opening) : TAG_OR_SETTING.test(opening)),
  read: (text, source, reading) => buildBlocks(readStatements(text, source, reading), { source, line: 1 }, reading),
};
