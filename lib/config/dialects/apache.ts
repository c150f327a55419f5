import { CENSUS_FROM } from '../source/size-guard';
import type { Dialect } from './dialect';
import { buildBlocks } from '../syntax/apache/blocks';
import { takeCensus } from '../syntax/apache/prescan';
import { readStatements } from '../syntax/apache/lines';
import type { Statement } from '../syntax/apache/statement';

const TAG_OR_SETTING = /^(?:<(?!<:)|\w[\w.-]*(?:[ \t]*=|[ \t]+[^\s:]))/;

/**
 * Apache style, as Perl's Config::General reads it for simplevisor. Its quirks are kept, since files in use may lean on
 * them, except that text which it would drop in silence is an error.
 */
export const apache: Dialect = {
  // JSON may open with the same kind of comment, but has no line that starts with a tag.
  recognises: (opening) => (opening.startsWith('/*') ? /^[ \t]*</m.test(opening) : TAG_OR_SETTING.test(opening)),
  read(text, source, reading) {
    const statements: Statement[] = [];
    readStatements(text, source, reading, (statement) => {
      if (statements.push(statement) === CENSUS_FROM.values) takeCensus(text, source);
    });
    return buildBlocks(statements, { source, line: 1 }, reading);
  },
};
