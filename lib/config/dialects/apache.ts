import { PRESCAN_FROM } from '../source/size-guard';
import { buildBlocks } from '../syntax/apache/blocks';
import { readStatements } from '../syntax/apache/lines';
import { prescan } from '../syntax/apache/prescan';
import type { Statement } from '../syntax/apache/statement';
import type { Dialect } from './dialect';

const TAG_OR_SETTING = /^(?:<(?!<:)|\w[\w.-]*(?:[ \t]*=|[ \t]+[^\s:]))/;

/**
 * Apache style, as Perl's Config::General reads it for simplevisor. Its quirks are kept, since files in use may rely on
 * them, except that text which it would silently drop is an error.
 */
export const apache: Dialect = {
  // JSON may open with the same kind of comment, but has no line that starts with a tag.
  recognises: (opening) => (opening.startsWith('/*') ? /^[ \t]*</m.test(opening) : TAG_OR_SETTING.test(opening)),
  read(text, source, context) {
    const statements: Statement[] = [];
    readStatements(text, source, context, (statement) => {
      if (statements.push(statement) === PRESCAN_FROM.values) prescan(text, source);
    });
    return buildBlocks(statements, { source, line: 1 }, context);
  },
};
