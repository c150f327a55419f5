import { EnvPlaceholders } from '../../lib/redact/env-placeholders';
import { Serialiser } from '../../lib/store/serialiser';
import { sampleStore } from './support';

function open(variables = {}) {
  const { tree, nodes, blanked, ...head } = sampleStore();
  const memories = new Map(Object.entries(nodes));
  const serialiser = new Serialiser(tree, [...memories.keys()], new EnvPlaceholders(variables));
  return { memories, blanked, read: () => JSON.parse(serialiser.textOf(head, memories)) };
}

test('its text reads as the store that it was given', () => {
  const { read, blanked } = open();
  expect({ ...read(), blanked }).toEqual(sampleStore());
});

test('a node that has changed or gone since the last text is not written as it was', () => {
  const { read, memories } = open();
  const [[first, memory], [second]] = memories;
  read();
  memories.set(first, { ...memory, restarts: 99 });
  memories.delete(second);
  expect(read().nodes).toEqual(Object.fromEntries(memories));
});

test('a reason holds no environment value', () => {
  const { read, memories } = open({ TOKEN: 'sesame' });
  const [[path, memory]] = memories;
  memories.set(path, { ...memory, fault: { kind: 'unhealthy', path, reason: 'it said sesame' } });
  expect(read().nodes[path].fault.reason).toBe('it said ***');
});
