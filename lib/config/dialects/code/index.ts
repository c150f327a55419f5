import { attempt } from '../../../util/attempt';
import type { FileSource, Located } from '../../source/ast';
import type { LoadContext } from '../../source/load-context';
import { dialectNamed, dialectOfExport } from '..';
import { runModule } from './module';
import { locateObject } from './object';

/** Runs a config once, and returns a function that gives its native data. `type` is what `--conftype` gave. */
export async function readCode(
  text: string,
  file: FileSource,
  first: LoadContext,
  type?: string,
): Promise<(source: FileSource, context: LoadContext) => Located> {
  const { data, isReduced, variables, assigned } = await runModule(text, file, first);
  const foreign = (type === undefined ? dialectOfExport(data) : dialectNamed(type))?.code;
  if (isReduced && !foreign)
    first.problems.abort({ source: file }, 'it exports a function or a symbol, export plain data');
  // Data that holds itself is left as it is, to be refused with its place.
  const exported = foreign ? (attempt(() => JSON.parse(JSON.stringify(data)) as unknown) ?? data) : data;

  return (source, context) => {
    for (const name of variables) context.envReadByCode.add(name);
    if (!foreign) return locateObject(exported, source, context.problems);
    context.envSetByCode = assigned;
    const located = locateObject(exported, { ...source, hasReferences: false }, context.problems);
    return foreign.translate(located, source, context);
  };
}
