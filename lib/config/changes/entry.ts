import type { ResolvedEntry } from '../../model/tree-changes';
import { folderOf } from '../../util/links';
import { dialectOf } from '../dialects';
import { locateObject } from '../dialects/code/object';
import { resolveData } from '../resolve';
import { isNothing, list, type Located, mapping, nothing, type Place, scalar } from '../source/ast';
import { LoadContext } from '../source/load-context';

// An entry that is added is resolved once, by whoever adds it, and is then kept as plain data.

export function entryFromObject(data: unknown, directory: string, env: NodeJS.ProcessEnv): ResolvedEntry {
  const context = new LoadContext(env, { cwd: directory });
  return resolveEntry(locateObject(data, { directory }, context.problems), context);
}

/** The file holds one entry, as an included file would. */
export function entryFromFile(file: string, cwd: string, env: NodeJS.ProcessEnv): ResolvedEntry {
  const context = new LoadContext(env, { cwd });
  const source = { file, directory: folderOf(file) };
  return context.open(file, { source }, (text) => resolveEntry(dialectOf(text).read(text, source, context), context));
}

/** The entry as it would stand in a config, under the name that `path` gives it. */
export function locateEntry({ data, directory, places }: ResolvedEntry, path: string, name: string): Located {
  const source = { file: `the added ${path}`, directory };

  function locate(value: unknown, keyPath: string): Located {
    const { line, ...written } = places?.[keyPath] ?? {};
    const at: Place = 'file' in written ? { source: written, line } : { source, keyPath };
    if (value === null || value === undefined) return nothing(at, 'null');
    if (typeof value !== 'object') return scalar(value as string, at);
    if (Array.isArray(value))
      return list(
        value.map((item, index) => locate(item, `${keyPath}[${index}]`)),
        at,
      );
    return mapping(
      at,
      Object.entries(value).map(([key, field]) => [key, locate(field, below(keyPath, key))]),
    );
  }
  return locate({ ...data, name }, '');
}

function resolveEntry(given: Located, context: LoadContext): ResolvedEntry {
  const { problems } = context;
  const resolved = resolveData(mapping(given.at, [['children', given]]), context);
  const children = resolved.kind === 'mapping' ? resolved.fields.get('children') : undefined;
  const [entry, second] = children?.kind === 'list' ? children.items : [];
  problems.throwIfAny();
  if (entry?.kind !== 'mapping' || second)
    return problems.abort(given.at, 'this is not one entry, write one section of keys such as command or children');
  const places: Record<string, NonNullable<ResolvedEntry['places']>[string]> = {};

  function plain(node: Located, keyPath: string): unknown {
    const {
      source: { file, directory },
      line,
    } = node.at;
    if (file !== undefined) places[keyPath] = { file, line, directory };
    if (node.kind === 'scalar') return isNothing(node) && node.value !== '' ? null : node.value;
    if (node.kind === 'list') return node.items.map((item, index) => plain(item, `${keyPath}[${index}]`));
    return Object.fromEntries([...node.fields].map(([key, field]) => [key, plain(field, below(keyPath, key))]));
  }
  const data = plain(entry, '') as ResolvedEntry['data'];
  return {
    data,
    directory: entry.at.source.directory,
    ...(context.usedEnv.size > 0 && { expandedEnv: Object.fromEntries(context.usedEnv) }),
    ...(Object.keys(places).length > 0 && { places }),
  };
}

function below(keyPath: string, key: string): string {
  return keyPath ? `${keyPath}.${key}` : key;
}
