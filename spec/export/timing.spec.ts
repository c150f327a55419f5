import { configFromObject } from '../../lib/config';
import { secondsToCheck, secondsToStart, secondsToStop } from '../../lib/export/timing';

const rootOf = (entry: object) => configFromObject({ entry }, '/', {}).config.root;
/** With the 5 s that KILL gets, it takes `seconds` to stop. */
const slow = (name: string, seconds: number, keys = {}) => ({ name, command: 'x', stop_timeout: seconds - 5, ...keys });
const MARGIN = 10;

test.each([
  ['side by side', { children: [slow('a', 20), slow('b', 30)] }, 30],
  ['in turn', { strategy: 'rest_for_one', children: [slow('a', 20), slow('b', 30)] }, 50],
  ['by dependency', { children: [slow('a', 20), slow('b', 30, { depends_on: 'a' }), slow('c', 40)] }, 50],
  ['by priority', { children: [slow('a', 20, { priority: 1 }), slow('b', 30), slow('c', 40)] }, 60],
  ['nested', { strategy: 'one_for_all', children: [slow('a', 20, { instances: 9 }), slow('b', 30)] }, 50],
  ['with each signal', slow('a', 15, { stop_signals: ['INT', 'TERM'] }), 25],
  ['leader first', slow('a', 15, { stop_scope: 'leader' }), 25],
  ['after a request', slow('a', 15, { stop_url: 'http://localhost/quit' }), 25],
  ['by a script', { name: 'a', control: 'x', timeout: 7 }, 26],
  ['with nothing to stop', { children: [] }, 0],
])('the time to stop %s', (_, entry, seconds) => {
  expect(secondsToStop(rootOf(entry))).toBe(seconds + MARGIN);
});

test('the time to start adds up the waits for readiness that come in turn', () => {
  const children = ['a', 'b'].map((name) => ({ name, command: 'x', ready: { tcp: 1, timeout: 100 } }));
  expect(secondsToStart(rootOf({ children }))).toBe(101 + MARGIN);
  expect(secondsToStart(rootOf({ strategy: 'one_for_all', children }))).toBe(201 + MARGIN);
});

test('a check takes as long as its slowest question', () => {
  const children = [slow('a', 9, { health: { tcp: 1, timeout: 8 } }), { name: 'b', control: 'x', timeout: 3 }];
  expect(secondsToCheck(rootOf({ children }))).toBe(8 + MARGIN);
});
