import { changesBetween } from '../../lib/runtime/reload-plan';
import { command, group, Rig, script, specOf } from '../support/rig';

const changed = { env: { VERSION: '2' } };

function reload(rig: Rig, entry: object) {
  const root = specOf(entry);
  const plan = changesBetween(rig.tree.root, root, (path) => rig.tree.stateOf(path));
  rig.tree.reconfigure(root);
  rig.tree.review();
  return plan.map(({ action, path }) => `${action} ${path}`).join(', ');
}

test('a changed service restarts under its strategy, at no cost', () => {
  const keys = { strategy: 'rest_for_one', adjustments: 0 };
  const rig = Rig.running(group('root', keys, command('a'), command('b'), command('c')));
  expect(reload(rig, group('root', keys, command('a'), command('b', changed), command('c')))).toBe(
    'restart root/b, restart root/c',
  );
  expect([rig.calls(), rig.gaveUp()]).toEqual(['TERM c, TERM b, start b, start c', []]);
});

test('one more instance starts one process', () => {
  const rig = Rig.running(group('root', { strategy: 'one_for_all' }, command('pool', { instances: 2 }), command('z')));
  expect(reload(rig, group('root', { strategy: 'one_for_all' }, command('pool', { instances: 3 }), command('z')))).toBe(
    'add root/pool/pool-2',
  );
  expect(rig.calls()).toBe('start pool-2');
  expect(rig.nodeState('pool-2').cause).toMatchObject({ kind: 'config', change: 'added' });
});

test('a change of policy applies to the running process', () => {
  const rig = Rig.running(group('root', {}, command('a')), { a: { sick: true } });
  expect(reload(rig, group('root', {}, command('a', { health: { exec: 'probe', interval: 1 } })))).toBe(
    'update root/a',
  );
  expect(rig.calls()).toBe('');
  rig.wait(2000);
  expect(rig.calls()).toBe('TERM a, start a');
});

test('a changed script service is stopped by the scripts that started it', () => {
  const rig = Rig.running(group('root', {}, script('a')));
  reload(rig, group('root', {}, script('a', { start: 'start v2', stop: 'halt' })));
  expect(rig.calls()).toBe('stop a, start a');
});

test('a mended config gives a failed service another try', () => {
  const rig = Rig.running(group('root', {}, command('a', { start_retries: 0 })), { a: { broken: true } });
  rig.host.habits.a = {};
  reload(rig, group('root', {}, command('a', { start_retries: 0, ...changed })));
  expect(rig.state('a')).toBe('running');
});

test("an operator's stop outlasts a change, and covers what is added under it", () => {
  const rig = Rig.running(group('root', {}, group('sub', {}, command('a'))));
  rig.request('stop', 'sub');
  rig.calls();
  reload(rig, group('root', {}, group('sub', {}, command('a', changed), command('b'))));
  expect(rig.calls()).toBe('');
});

test.each([{ expected: 'stopped' }, { disabled: 'not today' }])('%j takes effect both ways at no cost', (keys) => {
  const tree = (extra: object) => group('root', { adjustments: 0 }, command('a', extra));
  const rig = Rig.running(tree({}));
  reload(rig, tree(keys));
  reload(rig, tree({}));
  expect([rig.calls(), rig.gaveUp()]).toEqual(['TERM a, start a', []]);
});
