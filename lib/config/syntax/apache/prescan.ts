import type { FileSource, Place } from '../../source/ast';
import { limitDepth } from '../../source/limits';
import { LoadContext } from '../../source/load-context';
import { SizeGuard } from '../../source/size-guard';
import { readStatements } from './lines';
import { closesBlock, keyAndValue, opensBlock } from './statement';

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
