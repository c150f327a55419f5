import { DEFAULT_SETTINGS } from '../../lib/model/defaults';
import { simulate } from '../../lib/simulate/simulation';
import { command, group, script, specOf } from '../support/rig';

const run = (entry: object, path: string, times = 1, settings: object = {}) =>
  simulate(specOf(entry), { ...DEFAULT_SETTINGS, ...settings }, path, times);
const patient = { adjustments: 'unlimited' };

test("a supervisor's services die together, once each", () => {
  const { events, restarted } = run(group('root', { strategy: 'one_for_all' }, command('a'), command('b')), 'root');
  expect(restarted).toEqual(['root/a', 'root/b']);
  expect(events.filter(({ type }) => type === 'adjusted')).toHaveLength(1);
});

test('a kill that finds nothing running is not counted', () => {
  const temporary = group('root', {}, command('a', { restart_policy: 'temporary' }));
  expect(run(temporary, 'a', 3)).toMatchObject({ kills: 1, restarted: [], exit_code: null, cut_short: false });
  const sluggish = group('root', patient, command('a', { backoff: { initial: '1000h' } }));
  expect(run(sluggish, 'a', 100, { interval: 1 })).toMatchObject({ kills: 2, restarted: ['root/a', 'root/a'] });
});

test('a significant service ends it with the code that a shell would give', () => {
  const tree = group('root', {}, command('a', { restart_policy: 'temporary', significant: true }), command('b'));
  expect(run(tree, 'a', 5, { onGiveUp: 'wait' })).toMatchObject({ kills: 1, gave_up: [], exit_code: 137 });
});

test('with on_give_up: wait, the root comes back when its window has aged', () => {
  const tree = group('root', { window: 2, adjustments: 0 }, script('a'));
  expect(run(tree, 'a', 3, { onGiveUp: 'wait' })).toMatchObject({
    gave_up: ['root'],
    restarted: ['root/a'],
    exit_code: null,
  });
});

test('a window that is a period is measured against the interval', () => {
  const tree = group('root', { window: '90s', adjustments: 2 }, command('a'));
  expect(run(tree, 'a', 20).gave_up).toEqual([]);
  expect(run(tree, 'a', 20, { interval: 30_000 })).toMatchObject({ gave_up: ['root'], kills: 3 });
});

test('a job that others wait for is taken to succeed, and a manual service to have been started', () => {
  const job = command('job', { restart_policy: 'transient' });
  const tree = group('root', {}, job, command('a', { depends_on: ['job'], autostart: false }));
  expect(run(tree, 'a').restarted).toEqual(['root/a']);
});

test('past its limit of work it makes no further kill, and says so', () => {
  const pool = specOf(command('a', { instances: 10, ...patient }));
  // A kill costs a review of 11 nodes, and 4 events at 1.1 each.
  const result = simulate(pool, DEFAULT_SETTINGS, 'a-0', 10_000, 100);
  expect(result).toMatchObject({ cut_short: true, kills: 7, restarted: Array(7).fill('a/a-0') });
});
