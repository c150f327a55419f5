import { of } from 'rxjs';
import type { Host } from '../../lib/model/host';
import { group, Rig, script } from '../support/rig';

test('what already runs is left alone, and a dirty service is stopped first', () => {
  const rig = new Rig(group('root', {}, script('a'), script('b')));
  rig.host.statuses.set('root/a', 0).set('root/b', 4);
  rig.cycle();
  expect(rig.calls()).toBe('stop b, start b');
});

test('a failed start is tried once a cycle, and each try counts', () => {
  const rig = new Rig(group('root', { adjustments: 2 }, script('a')), { a: { broken: true } });
  const calls = [1, 2, 3, 4].map(() => (rig.cycle(), rig.wait(60_000), rig.calls()));
  expect([calls, rig.gaveUp()]).toEqual([['start a', 'start a', 'start a', ''], ['root']]);
  expect(rig.events.find(({ type }) => type === 'failed')?.output).toEqual(['no luck']);
});

test('under an ordered strategy, at any depth above, a start is done when the status agrees', () => {
  const rig = new Rig(group('root', { strategy: 'rest_for_one' }, group('sub', {}, script('a')), script('b')), {
    a: { warmsUp: 3000 },
  });
  rig.cycle();
  rig.wait(2999);
  expect(rig.calls()).toBe('start a');
  rig.wait(600);
  expect(rig.calls()).toBe('start b');
});

test('a status that never agrees is a failed start', () => {
  const rig = new Rig(group('root', { strategy: 'one_for_all' }, script('a', { timeout: 5 })), {
    a: { warmsUp: Infinity },
  });
  const startUp = rig.cycle();
  rig.wait(5000);
  expect([startUp.over, rig.state('a')]).toEqual([true, 'failed']);
});

test('a slow start script is never run twice at once, by a cycle or by an operator', () => {
  const rig = new Rig(group('root', {}, script('a')), { a: { startTakes: 10_000 } });
  rig.cycle();
  rig.cycle();
  rig.request('start', 'a');
  rig.wait(20_000);
  expect([rig.calls(), rig.state('a')]).toEqual(['start a', 'running']);
});

test('a stop that comes during a start lets the script finish, and then stops what it started', () => {
  const rig = new Rig(group('root', {}, script('a')), { a: { startTakes: 1000 } });
  rig.cycle();
  rig.stopAll();
  rig.wait(1000);
  expect([rig.calls(), rig.host.isUp('root/a')]).toEqual(['start a, stop a', false]);
});

test('a stop that fails leaves it dirty, and starts no second copy', () => {
  const rig = Rig.running(group('root', {}, script('a', { timeout: 5 })), { a: { lingers: Infinity } });
  rig.request('restart', 'a');
  rig.wait(60_000);
  expect(rig.calls()).toBe('stop a');
  expect(rig.events.find(({ type }) => type === 'failed')?.cause).toMatchObject({ kind: 'stop_failed' });
});

test('a stop by pattern has not worked while processes cannot be listed', () => {
  const rig = new Rig(group('root', {}, { name: 'a', start: 'start', pattern: 'daemon', timeout: 5 }));
  const match = jest.spyOn(rig.host as Host, 'match').mockReturnValue(of([{ pid: 9, start: '1', boot: 'b' }]));
  rig.cycle();
  match.mockReturnValue(of({ failure: 'cannot list processes' }));
  rig.request('stop', 'a');
  rig.wait(60_000);
  expect(rig.nodeState('a')).toMatchObject({ state: 'dirty', cause: { reason: 'cannot list processes' } });
  expect(rig.events.map(({ type }) => type)).not.toContain('stopped');
});
