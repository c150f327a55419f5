import { type ConfigSource, list, type Located, mapping, nothing, type Place, scalar } from '../../source/ast';
import { limitDepth, PRESCAN_FROM, SizeGuard } from '../../source/limits';
import type { Problems } from '../../source/problems';

/** Data built in code has no lines, so each value is placed by its key path. */
export function locateObject(data: unknown, origin: ConfigSource, problems: Problems): Located {
  const source = { hasReferences: true, ...origin };
  const ancestors = new Set<unknown>();
  let values = 0;

  function locate(value: unknown, keyPath: string): Located {
    const at: Place = { source, keyPath };
    if (++values === PRESCAN_FROM.values) prescan(data, source, problems);
    if (value === null || value === undefined) return nothing(at, 'null');
    if (value === Infinity) return scalar('unlimited', at);
    if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return scalar(value, at);
    if (ancestors.has(value)) problems.abort(at, 'this holds itself, break the loop');
    limitDepth(ancestors.add(value).size, at, problems);
    const located = collection(value, at, keyPath);
    ancestors.delete(value);
    return located;
  }

  function collection(value: unknown, at: Place, keyPath: string): Located {
    if (Array.isArray(value)) {
      const items = Array.from(value, (item, index) => locate(item, `${keyPath}[${index}]`));
      return list(items, at);
    }
    const type = Object.prototype.toString.call(value).slice('[object '.length, -1);
    if (type !== 'Object' && type !== 'Module') {
      problems.error(at, `a ${type} is not config, use text, a number, a boolean, a list or a plain object`);
      return nothing(at);
    }
    const given = Object.entries(value as Record<string, unknown>).filter(([, field]) => field !== undefined);
    const fields = given.map(([key, field]) => [key, locate(field, keyPath ? `${keyPath}.${key}` : key)] as const);
    return mapping(at, fields);
  }

  return locate(data, '');
}

function prescan(data: unknown, source: ConfigSource, problems: Problems): void {
  const at = { source };
  const guard = new SizeGuard(problems, () => at);

  function count(value: unknown, depth: number): void {
    if (typeof value === 'string') guard.text(value.length);
    if (typeof value !== 'object' || value === null) return;
    limitDepth(depth, at, problems);
    if (Array.isArray(value)) {
      for (const item of value) {
        guard.value();
        count(item, depth + 1);
      }
    } else {
      for (const [key, field] of Object.entries(value)) {
        if (field !== undefined) guard.key(key, depth);
        count(field, depth + 1);
      }
    }
  }

  count(data, 1);
}
