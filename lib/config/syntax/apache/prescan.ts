import { Census } from '../../source/size-guard';
import { limitDepth } from '../../source/limits';
import type { Place } from '../../source/ast';
import { LoadContext } from '../../source/load-context';
import type { FileSource } from '../../dialects/dialect';
import { readStatements } from './lines';
import { closesBlock, keyAndValue, opensBlock } from './statement';

export function takeCensus(text: string, source: FileSource): void {
  // Its own, so that the includes do not count twice.
  const reading = new LoadContext({});
  let at: Place = { source };
  /** The keys so far of each open block. One that is repeated makes a list, such as the words of one command. */
  const open = [new Set<string>()];
  const census = new Census(reading.problems, () => at);
  readStatements(text, source, reading, (statement) => {
    at = statement.at;
    if (opensBlock(statement)) {
      census.key(statement.text.slice(1, -1), open.length);
      limitDepth(open.push(new Set()) - 1, at, reading.problems);
    } else if (closesBlock(statement) && open.length > 1) open.pop();
    else {
      const [key, value = ''] = keyAndValue(statement);
      if (open.at(-1)?.has(key)) census.value();
      else census.key(key, open.length);
      open.at(-1)?.add(key);
      census.text(value.length);
    }
  });
}
