import { type SizeMeter, VALUE_SIZE } from '../source/limits';
import { INSTANCE_MARK, list, type Located, type Mapping, mapping, scalar } from '../source/located';

/** What a command with `instances` hands to the supervisor that is made for it. */
const SUPERVISOR_KEYS = ['name', 'depends_on', 'priority', 'window', 'adjustments'];

export function supervisorOver(entry: Mapping): Mapping {
  return mapping(
    entry.at,
    [...entry.fields].filter(([key]) => SUPERVISOR_KEYS.includes(key)),
  );
}

export function instanceOf(entry: Mapping, name: string, index: number, size: SizeMeter): Mapping {
  const own = [...entry.fields].filter(([key]) => key !== 'instances' && !SUPERVISOR_KEYS.includes(key));
  const fields: [string, Located][] = [['name', scalar(`${name}-${index}`, { ...entry.at })], ...own];
  return mapping(entry.at, fillFields(fields));

  function fillFields(template: Iterable<[string, Located]>): [string, Located][] {
    return [...template].map(([key, value]) => {
      size.add(key.length, entry.at);
      return [key, fill(value)];
    });
  }

  function fill(node: Located): Located {
    size.add(VALUE_SIZE, entry.at);
    if (node.kind === 'list') return list(node.items.map(fill), node.at);
    if (node.kind === 'mapping') return mapping(node.at, fillFields(node.fields));
    if (typeof node.value !== 'string') return node;
    const value = node.value.replaceAll(INSTANCE_MARK, String(index));
    size.add(value.length, entry.at);
    return { ...node, value };
  }
}
