import { configFromObject } from '../../lib/config';
import { LiveTree } from '../../lib/runtime/live-tree';
import { holdUnclaimed } from '../../lib/runtime/placement/holds';
import { command, group, UnrulyHost } from '../support/rig';

// What the tree does with a placed entry, in virtual time. The cluster's part is played by hand.

const simplevisor = { cluster: { etcd: 'http://127.0.0.1:1', name: 'spec' } };
const MINUTE = 60_000;

function machine(entry: object, habits = {}) {
  const { root } = configFromObject({ simplevisor, entry }, '/', {}).config;
  const [host, states] = [new UnrulyHost(), new Map()];
  Object.assign(host.habits, habits);
  holdUnclaimed(root, states, 'daemon', () => false);
  const tree = new LiveTree(root, states, host, { role: 'daemon' });
  tree.cycle();
  const calls = (wait = 0) => (host.clock.advance(wait), host.calls.splice(0).join(', '));
  const place = (path: string, handover = {}) =>
    tree.request(
      path,
      { action: 'start', handover: { holds: [], doneUpTo: {}, ...handover } },
      { kind: 'placement', path, reason: '' },
    );
  const operate = (action: 'start' | 'stop' | 'restart', path: string) =>
    tree.request(path, { action }, { kind: 'operator', action, path });
  return { tree, host, calls, place, operate };
}

const jobs = (keys = {}) => group('jobs', { placement: 'one', ...keys }, command('a'), command('b'));

test('nothing but the cluster starts it, and the siblings after it do not wait', () => {
  const { calls, place, operate, host } = machine(group('root', { strategy: 'one_for_all' }, jobs(), command('web')));
  expect(calls(5000)).toBe('start web');
  for (const path of ['root/jobs/a', 'root/jobs', 'root'])
    for (const action of ['stop', 'start', 'restart'] as const) operate(action, path);
  host.kill('root/web');
  expect(calls(MINUTE)).not.toMatch(/start [ab]\b/);
  place('root/jobs');
  expect(calls()).toBe('start a, start b');
});

test("what an operator has stopped elsewhere stays down, through its supervisor's restart too", () => {
  const { calls, place, operate } = machine(group('root', {}, jobs()));
  place('root/jobs', { holds: ['root/jobs/b'] });
  operate('restart', 'root');
  expect(calls(MINUTE)).toBe('start a, TERM a, start a');
});

test.each([
  ['a subtree', group('root', { adjustments: 0 }, command('web'), jobs({ window: '1m' })), 'root/jobs'],
  ['a command', group('root', { window: '1m' }, command('web'), command('a', { placement: 'one' })), 'root/a'],
  ['a root', jobs({ window: '1m' }), 'jobs'],
])('%s that keeps failing is held for another machine, and nothing above it gives up', (_what, entry, path) => {
  const { tree, host, calls, place } = machine(entry, { a: { lives: 10 } });
  place(path);
  expect(calls(MINUTE).match(/start a/g)).toHaveLength(4);
  for (let cycle = 0; cycle < 20; cycle++) tree.cycle();
  expect([calls(MINUTE), tree.endCause, tree.stateOf(path).intent.cause]).toEqual([
    '',
    undefined,
    expect.objectContaining({ standing: 'failed' }),
  ]);

  host.habits.a = {};
  place(path);
  expect(calls()).toContain('start a');
});

test.each([
  ['with catch_up, a due time that fell in the gap runs', true, -61, 'start a'],
  ['without it, that time is passed over', false, -61, ''],
  ['a time that the last holder has run does not run again', true, 0, ''],
])('%s', (_what, catch_up, minutes, expected) => {
  const { host, calls, place } = machine(
    command('a', { placement: 'one', schedule: '0 * * * *', timezone: 'UTC', catch_up }),
  );
  const hour = 60 * MINUTE;
  calls(2 * hour - (host.clock.wall() % hour) + MINUTE);
  place('a', { doneUpTo: { a: host.clock.wall() - MINUTE + minutes * MINUTE } });
  expect(calls(MINUTE)).toBe(expected);
});

test('a time that a machine with a faster clock has run is not run when ours gets there', () => {
  const { host, calls, place } = machine(command('a', { placement: 'one', schedule: '0 * * * *', timezone: 'UTC' }));
  const hour = 60 * MINUTE;
  calls(2 * hour - (host.clock.wall() % hour) - MINUTE);
  place('a', { doneUpTo: { a: host.clock.wall() + MINUTE } });
  expect([calls(2 * MINUTE), calls(hour)]).toEqual(['', 'start a']);
});
