import { command, group, Rig, script } from '../support/rig';

const probed = { ready: { exec: 'probe' } };

describe('depends_on', () => {
  const tree = group('root', {}, command('web', { depends_on: ['db'] }), command('db', probed), command('other'));

  test('holds back the dependant alone, and orders the stop', () => {
    const rig = new Rig(tree, { db: { sick: true }, web: { lingers: 100 } });
    rig.cycle();
    rig.wait(5000);
    expect(rig.calls()).toBe('start db, start other');
    rig.host.habits.db = {};
    rig.wait(100);
    expect(rig.calls()).toBe('start web');
    rig.stopAll();
    expect(rig.calls()).toBe('TERM other, TERM web');
    rig.wait(100);
    expect(rig.calls()).toBe('TERM db');
  });

  test('a stop during the wait starts nothing further', () => {
    const rig = new Rig(tree, { db: { sick: true, lingers: 1000 } });
    rig.cycle();
    rig.calls();
    rig.stopAll();
    rig.host.habits.db = {};
    rig.wait(120_000);
    expect(rig.calls()).toBe('TERM other, TERM db');
  });

  test('waits for a script until its status agrees', () => {
    const rig = new Rig(group('root', {}, script('db'), command('web', { depends_on: ['db'] })), {
      db: { warmsUp: 2000 },
    });
    rig.cycle();
    rig.wait(1999);
    expect(rig.calls()).toBe('start db');
    rig.wait(600);
    expect(rig.calls()).toBe('start web');
  });

  test.each([
    ['transient', 0, 'start web'],
    ['transient', 1, 'start job'],
    ['temporary', 0, 'start web'],
    ['temporary', 1, ''],
  ])('waits for a %s job to end, here with code %d, even between two processes of ours', (policy, code, calls) => {
    const rig = new Rig(
      group('root', {}, command('job', { restart_policy: policy }), command('web', { depends_on: ['job'] })),
    );
    expect([rig.cycle().over, rig.calls()]).toEqual([true, 'start job']);
    rig.succeed();
    rig.exit('job', code);
    rig.cycle();
    expect(rig.calls()).toBe(calls);
  });

  test('is not met by a service that an operator has stopped', () => {
    const rig = Rig.running(tree);
    rig.request('stop', 'db');
    rig.kill('web');
    expect(rig.calls()).toBe('TERM db');
    rig.request('start', 'db');
    expect(rig.calls()).toBe('start db, start web');
  });
});

describe('significant', () => {
  const main = command('main', { significant: true, restart_policy: 'temporary' });

  test('ends the root, with its exit', () => {
    const rig = Rig.running(group('root', {}, command('sidecar'), main));
    rig.exit('main', 7);
    expect(rig.calls()).toBe('TERM sidecar');
    expect(rig.tree.endCause).toMatchObject({ kind: 'ended', fault: { code: 7 } });
  });

  test('ends its own supervisor and no other, until an operator starts that again', () => {
    const rig = Rig.running(
      group('root', { strategy: 'one_for_all' }, command('a'), group('sub', {}, command('sidecar'), main)),
    );
    rig.exit('main', 0);
    rig.succeed();
    rig.cycle();
    rig.kill('a');
    expect([rig.calls(), rig.state('sub'), rig.tree.endCause]).toEqual(['TERM sidecar, start a', 'exited', undefined]);
    rig.request('start', 'sub');
    expect([rig.calls(), rig.state('sub')]).toEqual(['start sidecar, start main', 'running']);
  });

  test('works for a lone service', () => {
    const rig = Rig.running(main);
    rig.exit('main', 3);
    expect(rig.tree.endCause).toMatchObject({ kind: 'ended', fault: { code: 3 } });
  });
});
