import * as operations from '../../lib/runtime/operations';
import { VirtualMachine } from '../runtime/virtual-machine';
import { command, group, Rig } from '../support/rig';

// The rows of docs/migration/from-otp.md that no other spec covers.

const job = (name: string, policy: string) => command(name, { restart_policy: policy, significant: true });

test('the total of restarts in a lasting fault is the sum of the budgets, and not their product', () => {
  const budget = { window: '1m', adjustments: 3 };
  const rig = Rig.running(group('r', budget, group('g', budget, command('a'))));
  for (let death = 0; death < 16; death++, rig.wait(2000)) rig.kill('a');
  expect([rig.host.calls.length, rig.state('r')]).toEqual([6, 'failed']);
});

test('a restart of several children is one adjustment', () => {
  const keys = { strategy: 'one_for_all', window: '1m', adjustments: 1 };
  const rig = Rig.running(group('r', keys, command('a'), command('b'), command('c')));
  rig.kill('b');
  expect([rig.calls(), rig.gaveUp()]).toEqual(['TERM c, TERM a, start a, start b, start c', []]);
});

test('a child that cannot start at start-up stops no sibling', () => {
  const entry = group(
    'r',
    { strategy: 'rest_for_one' },
    command('a'),
    command('b', { start_retries: 0 }),
    command('c'),
  );
  const rig = Rig.running(entry, { b: { broken: true } });
  expect(['a', 'b', 'c'].map((name) => rig.state(name))).toEqual(['running', 'failed', 'stopped']);
});

describe('automatic shutdown', () => {
  const unit = (policy: string) =>
    Rig.running(group('r', { strategy: 'one_for_all' }, command('a'), job('j', policy), command('b')));

  test.each([
    ['transient', 0, 'exited'],
    ['transient', 1, 'running'],
    ['temporary', 0, 'exited'],
    ['temporary', 1, 'exited'],
  ])('a %s child that exits with %i leaves its supervisor %s', (policy, code, state) => {
    const rig = unit(policy);
    rig.exit('j', code);
    expect([rig.state('r'), rig.calls()]).toEqual([state, expect.stringMatching(/^TERM b, TERM a/)]);
  });

  test.each(['transient', 'temporary'])('is set off neither by a strategy nor by a stop of a %s child', (policy) => {
    const [byStrategy, byOperator] = [unit(policy), unit(policy)];
    byStrategy.kill('a');
    byOperator.request('stop', 'j');
    for (const rig of [byStrategy, byOperator]) {
      rig.cycle();
      expect([rig.calls(), rig.state('r')]).toEqual([expect.stringContaining('TERM j'), 'running']);
    }
  });
});

describe('shutdown', () => {
  test('brutal_kill is KILL as the only stop signal', () => {
    const rig = Rig.running(group('r', {}, command('a', { stop_signals: 'KILL' })));
    expect([rig.stopAll().over, rig.calls()]).toEqual([true, 'KILL a']);
  });

  test('a subtree gets as long as its children take', () => {
    const inner = group('g', {}, command('b', { stop_timeout: '2h' }));
    const rig = Rig.running(group('r', { strategy: 'rest_for_one' }, command('a'), inner), {
      b: { lingers: 3_600_000 },
    });
    rig.stopAll();
    rig.wait(3_599_999);
    expect(rig.calls()).toBe('TERM b');
    rig.wait(1);
    expect(rig.calls()).toBe('TERM a');
  });
});

test('a start of a running child changes nothing, and a temporary child can be started again', () => {
  const rig = Rig.running(group('r', {}, command('a'), command('t', { restart_policy: 'temporary' })));
  rig.exit('t', 0);
  const refusals = ['a', 't'].map((name) => rig.request('start', name).value);
  expect([refusals, rig.calls()]).toEqual([[undefined, undefined], 'start t']);
});

test('an added child comes last in the order, and outlasts the restart of its supervisor', async () => {
  const machine = new VirtualMachine(
    group('r', {}, group('g', { strategy: 'rest_for_one', adjustments: 0 }, command('a'))),
  );
  await machine.startDaemon();
  const entry = { data: command('b'), directory: '/' };
  await machine.finish(operations.addChild(machine.runtime!, { parent: 'g', name: 'b', entry }));
  await machine.wait(5000);
  machine.host.kill('r/g/a');
  await machine.wait(5000);
  expect(machine.host.calls).toEqual(['start a', 'start b', 'TERM b', 'start a', 'start b']);
});
