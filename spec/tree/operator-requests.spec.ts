import { command, group, Rig, script } from '../support/rig';

describe("an operator's stop", () => {
  test.each([command, script])('holds across strategies, cycles and our crash, until a start', (kind) => {
    const rig = Rig.running(group('root', { strategy: 'one_for_all' }, command('a'), kind('b'), command('c')));
    expect(rig.request('stop', 'b').over).toBe(true);
    expect(rig.calls()).toMatch(/^(TERM|stop) b$/);
    rig.kill('a');
    rig.succeed();
    rig.cycle();
    rig.cycle();
    expect(rig.calls()).toBe('TERM c, start a, start c');
    rig.request('start', 'b');
    expect(rig.calls()).toBe('start b');
  });

  test('of a subtree lets one service be started again', () => {
    const rig = Rig.running(group('root', {}, group('sub', {}, command('a'), command('b'))));
    rig.request('stop', 'sub');
    rig.cycle();
    expect([rig.calls(), rig.state('sub')]).toEqual(['TERM b, TERM a', 'stopped']);
    rig.request('start', 'b');
    rig.wait(2000);
    rig.kill('b');
    expect([rig.calls(), rig.state('sub'), rig.state('a')]).toEqual(['start b, start b', 'running', 'stopped']);
  });

  test('that our crash cut short is finished by our successor', () => {
    const rig = Rig.running(group('root', {}, command('a')), { a: { ignores: ['TERM'] } });
    rig.request('stop', 'a');
    rig.succeed();
    rig.cycle();
    rig.wait(20_000);
    expect([rig.calls(), rig.state('a')]).toEqual(['TERM a, TERM a, KILL a', 'stopped']);
  });

  test('gets in during a backoff', () => {
    const rig = Rig.running(group('root', {}, command('a')), { a: { lives: 1 } });
    expect(rig.state('a')).toBe('backoff');
    expect(rig.request('stop', 'a').over).toBe(true);
    rig.wait(600_000);
    expect(rig.calls()).toBe('');
  });
});

describe('a start or restart', () => {
  test('acts on its node alone, and is over when that is ready', () => {
    const rig = Rig.running(group('root', { strategy: 'one_for_all' }, command('a', { start_grace: 1 }), command('b')));
    const restart = rig.request('restart', 'a');
    expect([rig.calls(), restart.over]).toEqual(['TERM a, start a', false]);
    rig.wait(1000);
    expect(restart.over).toBe(true);
  });

  test("uses a script service's own restart command", () => {
    const rig = Rig.running(
      group('root', {}, script('a', { restart: 'bounce' }), script('b', { restart: 'stop+start' })),
    );
    rig.request('restart', 'a');
    rig.request('restart', 'b');
    expect(rig.calls()).toBe('bounce a, stop b, start b');
  });

  test('with no daemon touches nothing else', () => {
    const rig = new Rig(
      group('root', { strategy: 'rest_for_one' }, group('sub', {}, command('a'), command('b')), command('c')),
    );
    expect(rig.request('start', 'b').over).toBe(true);
    expect(rig.calls()).toBe('start b');
    rig.succeed();
    rig.cycle();
    expect(rig.calls()).toBe('start a, start c');
  });

  test('is refused once a stop has begun', () => {
    const rig = Rig.running(group('root', {}, command('a'), command('b')), { b: { lingers: 1000 } });
    rig.stopAll();
    expect(rig.request('start', 'a').value).toBe('supervisor_stopping');
  });

  test('of a whole tree sets off neither its manual services nor its finished jobs', () => {
    const tree = group(
      'root',
      {},
      command('manual', { autostart: false }),
      command('job', { restart_policy: 'transient' }),
    );
    const rig = Rig.running(tree);
    rig.exit('job', 0);
    rig.request('start', 'root');
    expect(rig.calls()).toBe('');
    rig.request('start', 'manual');
    rig.request('start', 'job');
    expect(rig.calls()).toBe('start manual, start job');
  });

  test('of a pool starts each of its manual instances', () => {
    const rig = Rig.running(group('root', {}, command('pool', { autostart: false, instances: 2 })));
    rig.request('start', 'pool');
    expect(rig.calls()).toBe('start pool-0, start pool-1');
  });
});

test('a service that fails its trial stays failed, spends no budget and blocks nobody', () => {
  const rig = Rig.running(group('root', { strategy: 'rest_for_one' }, command('a'), command('b')));
  rig.host.habits.a = { lives: 300 };
  const trial = rig.request('rolling_restart', 'a');
  rig.wait(300);
  expect([trial.over, rig.calls()]).toEqual([true, 'TERM a, start a']);
  rig.succeed();
  rig.cycle();
  expect([rig.state('a'), rig.nodeState('root').adjustedAgo]).toEqual(['failed', undefined]);
  rig.kill('b');
  expect(rig.calls()).toBe('start b');
});

test('with no daemon, a job that has ended unseen runs again when it is named, and not when its tree is', () => {
  const rig = Rig.running(group('root', {}, command('job', { restart_policy: 'transient' }), command('a')));
  const calls = ['job', 'root'].map((name) => {
    rig.succeed();
    rig.exit('job', 0);
    rig.request('start', name);
    return rig.calls();
  });
  expect(calls).toEqual(['start job', '']);
});

test('a signal reaches every command under a node, and the tree goes on answering', () => {
  const rig = Rig.running(group('root', {}, group('sub', {}, command('a'), command('b'))), {
    a: { ignores: ['HUP'] },
    b: { ignores: ['HUP'] },
  });
  rig.tree.request('root/sub', { action: 'signal', signal: 'HUP' }, { kind: 'operator', action: 'signal HUP' });
  expect(rig.calls()).toBe('HUP a, HUP b');
  expect(rig.stopAll().over).toBe(true);
});
