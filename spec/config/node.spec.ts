import { fingerprint } from '../../lib/services/fingerprint';
import { errorsOf, specOf } from './support';

const service = { name: 'a', command: 'x' };
const worker = (keys: object = {}) => specOf({ ...service, node_cluster: true, ...keys });

test.each([
  ['ready: { message: ready }', 'ready.message needs ipc: true, add that'],
  ['stop_message: shutdown', 'stop_message needs ipc: true, add that'],
  ['ready: { listening: true }\n  ipc: true', 'ready.listening needs node_cluster: true, add that'],
  ['ipc: false\n  node_cluster: true', 'node_cluster needs ipc, remove this'],
  ['ready: { message: a, failures: 2 }\n  ipc: true', 'ready.failures has no effect with message, remove it'],
  ['stop_message: ""\n  ipc: true', 'use 1 to 200 characters'],
  ['ready: { tcp: 80, on_timeout: ok }', 'fail'],
  ['ipc: maybe\n  stop_message: shutdown', 'use true or false'],
])('%s is refused', async (keys, message) => {
  const errors = await errorsOf({ 'a.yaml': `entry:\n  name: a\n  command: x\n  ${keys}\n` });
  expect(errors).toEqual([expect.stringMatching(/^a\.yaml:4/)]);
  expect(errors[0]).toContain(message);
});

test('a worker has ipc, overlaps, and is ready when it listens', () => {
  expect(worker()).toMatchObject({ program: { ipc: true }, overlap: true, ready: { check: { kind: 'listening' } } });
  expect(worker({ ready: { listening: true } }).ready.check).toEqual({ kind: 'listening' });
  expect(worker({ overlap: true, ready: { tcp: 80 } }).overlap).toBe(true);
});

test.each([{ overlap: false }, { stdin: 'pipe' }, { schedule: '@daily' }])('with %j it does not overlap', (keys) => {
  expect(worker(keys).overlap).toBeUndefined();
});

test('a service restarts for the module, but not for the messages', () => {
  const hashOf = (keys: object) => fingerprint(specOf({ ...service, ...keys }));
  expect(hashOf({ ipc: false, node_cluster: false })).toBe(hashOf({}));
  expect(new Set([{}, { ipc: true }, { node_cluster: true }].map(hashOf)).size).toBe(3);
  expect(hashOf({ ipc: true, ready: { message: 'a' }, stop_message: 'b' })).toBe(hashOf({ ipc: true }));
});
