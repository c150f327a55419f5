import { command, group, Rig } from '../../support/rig';

const tree = (keys: object) => group('root', { adjustments: 'unlimited' }, command('a', keys), command('b'));
const delays = (rig: Rig) => rig.events.filter(({ type }) => type === 'backoff').map(({ delay }) => delay);
const starts = (rig: Rig) => rig.calls().match(/start a/g)?.length ?? 0;

function after(milliseconds: number, keys: object, habits: object) {
  const rig = new Rig(tree(keys), { a: habits });
  rig.cycle();
  rig.wait(milliseconds);
  return rig;
}

describe('crash_limit', () => {
  const LIMITED = { crash_limit: { count: 3, uptime: '1s' } };

  test.each([{ lives: 10, code: 1 }, { lives: 10, code: 0 }, { broken: true }])(
    '%j is run three times, and again three times when it is asked for',
    (habits) => {
      const rig = after(60_000, LIMITED, habits);
      rig.succeed();
      rig.cycle();
      expect([starts(rig), rig.state('a'), rig.state('b')]).toEqual([3, 'failed', 'running']);
      rig.request('start', 'a');
      rig.wait(60_000);
      expect([starts(rig), rig.state('a')]).toEqual([3, 'failed']);
    },
  );

  test('does not apply to a service that has worked for a while', () => {
    const rig = after(3000, LIMITED, {});
    rig.host.habits.a = { lives: 10 };
    rig.kill('a');
    rig.wait(60_000);
    expect([starts(rig) > 5, rig.state('a')]).toEqual([true, 'backoff']);
  });

  test('is never reached when the delays use up its time', () => {
    const rig = after(19_000, { ...LIMITED, backoff: { initial: 2, max: 2 } }, { lives: 10 });
    expect([starts(rig), rig.state('a')]).toEqual([10, 'backoff']);
  });

  test('leaves a clean exit to restart_policy', () => {
    const rig = after(5000, { crash_limit: { count: 1 }, restart_policy: 'transient' }, { lives: 10, code: 0 });
    expect([starts(rig), rig.state('a')]).toEqual([1, 'exited']);
  });

  test('keeps its count through a crash of ours', () => {
    const rig = after(100, LIMITED, {});
    rig.kill('a');
    rig.wait(200);
    rig.succeed();
    rig.host.habits.a = { lives: 10 };
    rig.cycle();
    rig.kill('a');
    rig.wait(60_000);
    expect([starts(rig), rig.state('a')]).toEqual([3, 'failed']);
  });
});

describe('backoff', () => {
  test('grows by its factor', () => {
    const rig = after(1000, { backoff: { initial: '100ms', max: '300ms', factor: 1.5 } }, { lives: 10 });
    expect(delays(rig)).toEqual([100, 150, 225, 300, 300]);
  });

  test.each([
    [{}, []],
    [{ always: true }, [100, 100, 100]],
    [{ reset_after: 30 }, [100, 200, 400]],
  ])('with %j, runs of 5 s are followed by the delays %j', (backoff, expected) => {
    expect(delays(after(16_000, { backoff }, { lives: 5000 }))).toEqual(expected);
  });
});
