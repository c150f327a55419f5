import { EnvPlaceholders } from '../../../lib/redact/env-placeholders';
import { migrateFormat1 } from '../../../lib/store/format/format-1';
import { StoreSerialiser } from '../../../lib/store/format/serialiser';
import { specFromStore } from '../../../lib/store/format/stored-tree';
import { sampleStore } from '../support';

const REALM = { REALM: 'production' };

function open(variables = {}) {
  const stored = migrateFormat1(sampleStore())!;
  const { tree, nodes, seq, ...head } = stored;
  const states = new Map(Object.entries(nodes));
  const root = specFromStore({ ...stored, tree }, REALM);
  const serialiser = new StoreSerialiser(root, new EnvPlaceholders({ ...REALM, ...variables }));
  return { stored, states, read: () => JSON.parse(serialiser.serialise(seq, head, states)) };
}

test('its text reads as the store that it was given', () => {
  const { read, stored } = open();
  expect(read()).toEqual(stored);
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
  states.set(path, { ...node, cause: { kind: 'unhealthy', path, reason: 'it said sesame' } });
  expect(read().nodes[path].cause.reason).toBe('it said ***');
});
