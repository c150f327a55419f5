import { command, group, Rig, script } from '../support/rig';

function killInNewCycle(rig: Rig, name: string) {
  rig.cycle();
  rig.kill(name);
  rig.wait(60_000);
}

describe('a window of cycles', () => {
  test('counts a cycle once, however often it had to act', () => {
    const rig = new Rig(group('root', { adjustments: 1 }, command('a'), command('b')), {
      a: { lives: 10 },
      b: { lives: 10 },
    });
    rig.cycle();
    rig.wait(600_000);
    expect(rig.nodeState('a').restarts).toBeGreaterThan(20);
    expect(rig.gaveUp()).toEqual([]);
    rig.cycle();
    rig.wait(60_000);
    expect(rig.gaveUp()).toEqual(['root']);
  });

  test('forgets what has left it', () => {
    const rig = Rig.running(group('root', { window: 3, adjustments: 1 }, command('a')));
    killInNewCycle(rig, 'a');
    rig.cycle();
    rig.cycle();
    killInNewCycle(rig, 'a');
    expect(rig.gaveUp()).toEqual([]);
    rig.cycle();
    killInNewCycle(rig, 'a');
    expect(rig.gaveUp()).toEqual(['root']);
  });

  test('charges nothing for start-up, operators, or an exit that needs no restart', () => {
    const rig = Rig.running(
      group('root', { adjustments: 0 }, script('a'), command('b', { restart_policy: 'transient' })),
    );
    rig.request('restart', 'a');
    rig.request('stop', 'a');
    rig.cycle();
    rig.request('start', 'a');
    rig.exit('b', 0);
    rig.stopAll();
    rig.cycle();
    rig.cycle();
    expect([rig.gaveUp(), rig.state('a'), rig.state('b')]).toEqual([[], 'running', 'exited']);
  });

  test('counts the same when every cycle is a process of its own', () => {
    const rig = Rig.running(group('root', { adjustments: 2 }, command('a')));
    const outcomes = [1, 2, 3].map(() => {
      rig.succeed();
      rig.kill('a');
      rig.cycle();
      return rig.state('root');
    });
    expect(outcomes).toEqual(['running', 'running', 'failed']);
  });
});

describe('a window that is a period', () => {
  const tree = group('root', { window: '30s', adjustments: 2 }, command('a'));

  test.each([
    [14_000, ['root']],
    [15_000, []],
  ])('counts every restart: deaths %d ms apart', (gap, gaveUp) => {
    const rig = Rig.running(tree);
    for (let death = 0; death < 6; death++) {
      rig.kill('a');
      rig.wait(gap);
    }
    expect(rig.gaveUp()).toEqual(gaveUp);
  });
});

describe('giving up', () => {
  const nested = group(
    'root',
    { adjustments: 2 },
    command('a'),
    group('sub', { adjustments: 1 }, command('b'), command('c')),
  );

  test("stops the children, and is one child's failure to the parent in the same cycle", () => {
    const rig = Rig.running(nested);
    killInNewCycle(rig, 'b');
    rig.calls();
    killInNewCycle(rig, 'b');
    expect(rig.calls()).toBe('TERM c, start b, start c');
    expect([rig.gaveUp(), rig.nodeState('root').adjustedAgo, rig.state('sub')]).toEqual([['sub'], [0], 'running']);
  });

  test('a restart by the parent keeps the window, yet a quiet cycle is no reason to give up', () => {
    const rig = Rig.running(nested);
    killInNewCycle(rig, 'b');
    killInNewCycle(rig, 'b');
    rig.cycle();
    expect(rig.gaveUp()).toEqual(['sub']);
    killInNewCycle(rig, 'b');
    killInNewCycle(rig, 'b');
    expect(rig.gaveUp()).toEqual(['sub', 'sub', 'sub', 'root']);
    expect(rig.tree.endCause).toMatchObject({ kind: 'gave_up', path: 'root', fault: { path: 'root/sub' } });
  });

  test.each(['start', 'restart'] as const)("an operator's %s clears the window", (action) => {
    const rig = Rig.running(nested);
    killInNewCycle(rig, 'b');
    rig.request(action, 'sub');
    killInNewCycle(rig, 'b');
    expect(rig.gaveUp()).toEqual([]);
  });

  test.each([false, true])('the root stays down until its window has aged (a process a cycle: %s)', (single) => {
    const rig = Rig.running(group('root', { window: 3, adjustments: 0 }, command('a'), script('b')));
    killInNewCycle(rig, 'a');
    expect(rig.calls()).toBe('stop b');
    const states = [1, 2, 3].map(() => {
      if (single) rig.succeed();
      rig.cycle();
      return rig.state('root');
    });
    expect([states, rig.calls()]).toEqual([['failed', 'failed', 'running'], 'start a, start b']);
  });

  test('that our crash cut short is finished by our successor', () => {
    const rig = Rig.running(
      group('root', { strategy: 'one_for_all', adjustments: 0 }, command('a'), command('b'), command('c')),
      { c: { lingers: 100 } },
    );
    rig.kill('b');
    rig.succeed();
    rig.cycle();
    rig.wait(1000);
    expect([rig.state('root'), rig.host.isUp('root/a')]).toEqual(['failed', false]);
  });
});
