import { command, group, Rig } from '../support/rig';

const only = (keys: object) => group('root', { adjustments: 'unlimited' }, command('a', keys));
const delays = (rig: Rig) => rig.events.filter(({ type }) => type === 'backoff').map(({ delay }) => delay);

describe('restart_policy', () => {
  test.each([
    ['permanent', 0, 'running'],
    ['transient', 0, 'running'],
    ['transient', 2, 'exited'],
    ['temporary', 1, 'exited'],
  ])('%s with exit code %d, where only 2 is clean, leaves it %s', (policy, code, state) => {
    const rig = Rig.running(only({ restart_policy: policy, exit_codes: [2] }));
    rig.exit('a', code);
    rig.cycle();
    expect(rig.state('a')).toBe(state);
  });

  test('a lost exit status is unclean', () => {
    const rig = Rig.running(only({ restart_policy: 'transient' }));
    rig.succeed();
    rig.run('a').end({});
    rig.cycle();
    expect(rig.calls()).toBe('start a');
  });

  test('neither a finished job nor a temporary service comes back from a strategy', () => {
    const tree = group(
      'root',
      { strategy: 'one_for_all' },
      command('job', { restart_policy: 'transient' }),
      command('once', { restart_policy: 'temporary' }),
      command('a'),
    );
    const rig = Rig.running(tree);
    rig.exit('job', 0);
    rig.kill('a');
    expect(rig.calls()).toBe('TERM once, start a');
  });

  test('a job that ends while its turn to stop is still to come does not run again', () => {
    const tree = group(
      'root',
      { strategy: 'one_for_all' },
      command('job', { restart_policy: 'transient' }),
      command('a'),
      command('b'),
    );
    const rig = Rig.running(tree, { b: { lingers: 100 } });
    rig.kill('a');
    rig.exit('job', 0);
    rig.wait(100);
    expect(rig.calls()).toBe('TERM b, start a, start b');
  });
});

describe('backoff', () => {
  test('doubles over quick deaths up to its most, and a steady run resets it', () => {
    const rig = new Rig(only({ backoff: { initial: '100ms', max: '500ms' } }), { a: { lives: 10 } });
    rig.cycle();
    rig.wait(1400);
    expect(delays(rig)).toEqual([100, 200, 400, 500, 500]);
    rig.host.habits.a = {};
    rig.wait(5000);
    rig.calls();
    rig.kill('a');
    expect(rig.calls()).toBe('start a');
    rig.kill('a');
    expect(delays(rig).at(-1)).toBe(100);
  });

  test('never keeps a cycle open', () => {
    const rig = new Rig(only({ start_grace: 5, backoff: { initial: '1ms' } }), { a: { lives: 4000 } });
    const startUp = rig.cycle();
    rig.wait(4000);
    expect(startUp.over).toBe(true);
  });
});

describe('a failed start', () => {
  test.each([{ broken: true }, { lives: 500, code: 0 }])(
    '%j is retried start_retries times whatever the policy, and then stays failed',
    (habits) => {
      const rig = new Rig(only({ start_grace: 1, start_retries: 2, restart_policy: 'temporary' }), { a: habits });
      rig.cycle();
      rig.wait(60_000);
      rig.succeed();
      rig.cycle();
      expect([rig.calls(), rig.state('a')]).toEqual(['start a, start a, start a', 'failed']);
      rig.host.habits.a = {};
      rig.request('start', 'a');
      rig.wait(1000);
      expect(rig.state('a')).toBe('running');
    },
  );

  test('is counted across runs of single', () => {
    const rig = new Rig(only({ start_retries: 1 }), { a: { broken: true } });
    const states = [1, 2, 3].map(() => (rig.succeed(), rig.cycle(), rig.state('a')));
    expect([states, rig.calls()]).toEqual([['backoff', 'failed', 'failed'], 'start a, start a']);
  });
});

describe('stopping', () => {
  test('sends each signal in turn, the timeout after each, and then KILL', () => {
    const rig = Rig.running(only({ stop_signals: ['INT', 'TERM'], stop_timeout: 2 }), {
      a: { ignores: ['INT', 'TERM'] },
    });
    rig.stopAll();
    expect([0, 1999, 1, 2000].map((time) => (rig.wait(time), rig.calls()))).toEqual(['INT a', '', 'TERM a', 'KILL a']);
  });

  test('a process that outlives KILL is named, and gets no twin until it has gone', () => {
    const rig = Rig.running(only({}), { a: { ignores: ['TERM', 'KILL'] } });
    const restart = rig.request('restart', 'a');
    rig.wait(60_000);
    rig.succeed();
    rig.cycle();
    rig.wait(60_000);
    expect([restart.over, rig.calls().includes('start')]).toEqual([true, false]);
    expect(rig.nodeState('a')).toMatchObject({ state: 'dirty', cause: { reason: 'root/a (pid 2) outlived SIGKILL' } });
    rig.kill('a');
    rig.cycle();
    expect(rig.calls()).toBe('start a');
  });
});

test('adoption keeps the process and the window', () => {
  const rig = Rig.running(group('root', { strategy: 'one_for_all' }, command('a'), command('b')));
  rig.kill('a');
  rig.wait(2000);
  rig.calls();
  rig.succeed();
  rig.cycle();
  expect([rig.calls(), rig.nodeState('root').adjustedAgo]).toEqual(['', [1]]);
  rig.tree.states.clear();
  rig.succeed();
  rig.cycle();
  expect([rig.calls(), rig.state('a')]).toEqual(['', 'running']);
});

test('a start-up that our crash cut short goes on, at no cost', () => {
  const tree = group(
    'root',
    { strategy: 'one_for_all', adjustments: 0 },
    command('a', { start_grace: 2 }),
    command('b'),
  );
  const rig = new Rig(tree);
  rig.cycle();
  rig.wait(1500);
  rig.succeed();
  rig.cycle();
  rig.wait(500);
  expect([rig.calls(), rig.state('root')]).toEqual(['start a, start b', 'running']);
});
