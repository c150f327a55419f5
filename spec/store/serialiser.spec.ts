import { EnvPlaceholders } from '../../lib/redact/env-placeholders';
import { StoreSerialiser } from '../../lib/store/serialiser';
import { sampleStore } from './support';

function open(variables = {}) {
  const { tree, nodes, blanked, ...head } = sampleStore();
  const states = new Map(Object.entries(nodes));
  const serialiser = new StoreSerialiser(tree, [...states.keys()], new EnvPlaceholders(variables));
  return { states, blanked, read: () => JSON.parse(serialiser.serialise(head, states)) };
}

test('its text reads as the store that it was given', () => {
  const { read, blanked } = open();
  expect({ ...read(), blanked }).toEqual(sampleStore());
});

test('a node that has changed or gone since the last text is not written as it was', () => {
  const { read, states } = open();
  const [[first, node], [second]] = states;
  read();
  states.set(first, { ...node, restarts: 99 });
  states.delete(second);
  expect(read().nodes).toEqual(Object.fromEntries(states));
});

test('a reason holds no environment value', () => {
  const { read, states } = open({ TOKEN: 'sesame' });
  const [[path, node]] = states;
  states.set(path, { ...node, fault: { kind: 'unhealthy', path, reason: 'it said sesame' } });
  expect(read().nodes[path].fault.reason).toBe('it said ***');
});
