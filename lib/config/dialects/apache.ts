import type { FileSource, Place } from '../source/ast';
import { limitDepth, PRESCAN_FROM, SizeGuard } from '../source/limits';
import { LoadContext } from '../source/load-context';
import { buildBlocks } from '../syntax/apache/blocks';
import { readStatements } from '../syntax/apache/lines';
import { closesBlock, keyAndValue, opensBlock, type Statement } from '../syntax/apache/statement';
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

export function prescan(text: string, source: FileSource): void {
  // The prescan has a context of its own, so that the includes do not count twice.
  const context = new LoadContext({});
  let at: Place = { source };
  /** Each open block has a set of its keys. A repeated key makes a list, and must not count as another service. */
  const open = [new Set<string>()];
  const guard = new SizeGuard(context.problems, () => at);
  readStatements(text, source, context, (statement) => {
    at = statement.at;
    if (opensBlock(statement)) {
      guard.key(statement.text.slice(1, -1), open.length);
      limitDepth(open.push(new Set()) - 1, at, context.problems);
    } else if (closesBlock(statement) && open.length > 1) open.pop();
    else {
      const [key, value = ''] = keyAndValue(statement);
      if (open.at(-1)?.has(key)) guard.value();
      else guard.key(key, open.length);
      open.at(-1)?.add(key);
      guard.text(value.length);
    }
  });
}
