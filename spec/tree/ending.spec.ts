import { describeCause } from '../../lib/model/event-text';
import { exitCodeOf } from '../../lib/runtime/exit-code';
import * as operations from '../../lib/runtime/operations';
import { VirtualMachine } from '../runtime/virtual-machine';
import { command, group, Rig } from '../support/rig';
import { killInCycles } from './support';

const job = (name: string, keys: object = {}) =>
  command(name, { restart_policy: 'temporary', significant: true, ...keys });
const exitCode = ({ tree: { endCause } }: Rig) => endCause && exitCodeOf(endCause);
const spentBy = (rig: Rig, name: string) => rig.nodeState(name).adjustedAgo?.length ?? 0;

describe("a supervisor's restart_policy", () => {
  test.each([
    [undefined, 'ends cleanly', 'exited'],
    [undefined, 'ends badly', 'exited'],
    [undefined, 'gives up', 'running'],
    ['permanent', 'ends cleanly', 'running'],
    ['permanent', 'ends badly', 'running'],
    ['permanent', 'gives up', 'running'],
    ['transient', 'ends cleanly', 'exited'],
    ['transient', 'ends badly', 'running'],
    ['transient', 'gives up', 'running'],
    ['temporary', 'ends cleanly', 'exited'],
    ['temporary', 'ends badly', 'exited'],
    ['temporary', 'gives up', 'failed'],
  ])('%s: one that %s is then %s, and only a restart costs its parent', (policy, fate, state) => {
    const inner = group('g', { restart_policy: policy, adjustments: 0 }, command('a'), job('j'));
    const rig = Rig.running(group('r', {}, inner, command('b')));
    if (fate === 'gives up') rig.kill('a');
    else rig.exit('j', fate === 'ends cleanly' ? 0 : 3);
    rig.succeed();
    rig.cycle();
    rig.wait(5000);
    const isBack = state === 'running';
    expect([rig.state('g'), rig.host.isUp('r/g/a'), rig.host.isUp('r/g/j')]).toEqual([state, isBack, isBack]);
    expect([spentBy(rig, 'r'), rig.state('b')]).toEqual([Number(isBack), 'running']);
    rig.request('start', 'g');
    rig.wait(5000);
    expect([rig.state('a'), rig.state('j')]).toEqual(['running', 'running']);
  });

  test.each([
    [2, 'exited'],
    [0, 'running'],
  ])("transient goes by the child's exit_codes: after a %i it is %s", (code, state) => {
    const inner = group('g', { restart_policy: 'transient' }, job('j', { exit_codes: [2] }));
    const rig = Rig.running(group('r', {}, inner));
    rig.exit('j', code);
    rig.wait(5000);
    expect(rig.state('g')).toBe(state);
  });

  test('a permanent one whose job ends at once backs off, and spends the budget of its parent', () => {
    const rig = new Rig(group('r', {}, group('g', { restart_policy: 'permanent' }, job('j'))), { j: { lives: 1 } });
    rig.cycle();
    rig.wait(60_000);
    expect(rig.host.calls.length).toBeLessThan(15);
    for (let cycle = 0; cycle < 3; cycle++, rig.wait(60_000)) rig.cycle();
    expect(rig.gaveUp()).toEqual(['r']);
  });

  test('a temporary one that a strategy stops does not come back, and ends no parent', () => {
    const inner = group('g', { restart_policy: 'temporary', significant: true }, command('a'));
    const rig = Rig.running(group('r', { strategy: 'one_for_all' }, inner, command('b')));
    killInCycles(rig, 'b', 2);
    expect([rig.calls(), rig.state('g'), rig.state('r')]).toEqual(['TERM a, start b, start b', 'exited', 'running']);
  });

  test('a temporary one that gave up fails each single, until an operator stops it', async () => {
    const inner = group('g', { restart_policy: 'temporary', adjustments: 0 }, command('a'));
    const machine = new VirtualMachine(group('r', {}, inner, command('b')));
    await machine.single();
    machine.host.kill('r/g/a');
    for (let run = 0; run < 2; run++)
      expect((await machine.single()).problems).toEqual([expect.stringContaining('r/g has failed')]);
    await machine.alone('command', (runtime) => operations.stopNode(runtime, 'g'));
    expect([(await machine.single()).problems, machine.running()]).toEqual([[], ['r/b']]);
  });
});

describe('a significant supervisor', () => {
  const nested = (top: object = { significant: true }) =>
    group('r', {}, command('db'), group('g', top, group('h', { significant: true }, job('j'), command('side'))));

  test.each([0, 7])('takes the exit code %i to the root', (code) => {
    const rig = Rig.running(nested());
    rig.exit('j', code);
    expect([rig.calls(), exitCode(rig)]).toEqual(['TERM side, TERM db', code]);
    expect(describeCause(rig.tree.endCause!)).toBe(
      `r/g/h/j exited with code ${code}, and it is significant, as is r/g/h, as is r/g`,
    );
  });

  test('does so under single, once', async () => {
    const machine = new VirtualMachine(nested());
    await machine.single();
    machine.host.runs.get('r/g/h/j')!.end({ code: 7 });
    expect([(await machine.single()).exitCode, (await machine.single()).exitCode]).toEqual([7, undefined]);
    expect(machine.running()).toEqual([]);
  });

  test('climbs no higher than significance does', () => {
    const rig = Rig.running(nested({}));
    rig.exit('j', 0);
    expect([rig.state('g'), rig.state('db'), exitCode(rig)]).toEqual(['exited', 'running', undefined]);
  });

  test('runs again whole when one above it is restarted', () => {
    const rig = Rig.running(nested({ restart_policy: 'permanent' }));
    rig.exit('j', 0);
    expect(rig.calls()).toBe('TERM side, start j, start side');
  });

  test.each([
    [3, 3],
    [0, 1],
  ])('that is temporary and gives up over a %i ends the root with %i', (code, ours) => {
    const keys = { significant: true, restart_policy: 'temporary', adjustments: 0 };
    const rig = Rig.running(group('r', {}, group('g', keys, command('a'))));
    rig.exit('a', code);
    expect(exitCode(rig)).toBe(ours);
  });
});

describe('auto_shutdown: all_significant', () => {
  const all = (keys: object, ...children: object[]) =>
    Rig.running(group('r', { auto_shutdown: 'all_significant', ...keys }, ...children));

  test.each([
    [0, 0, 0],
    [4, 0, 4],
    [0, 5, 5],
  ])('ends with the last, across our crash: %i and %i give %i', (first, last, ours) => {
    const rig = all({}, job('a'), job('b'), command('c'));
    rig.exit('a', first);
    rig.succeed();
    rig.cycle();
    expect(exitCode(rig)).toBeUndefined();
    rig.exit('b', last);
    expect([exitCode(rig), rig.calls()]).toEqual([ours, 'TERM c']);
  });

  test.each([{ expected: 'stopped' }, { disabled: true }])('does not wait for one with %j', (keys) => {
    const rig = all({}, job('a'), job('b', keys));
    rig.exit('a', 0);
    expect(exitCode(rig)).toBe(0);
  });

  test('does not wait for a temporary one that a strategy has stopped', () => {
    const rig = all({ strategy: 'rest_for_one' }, job('a'), command('c'), job('b'));
    rig.kill('c');
    expect(exitCode(rig)).toBeUndefined();
    rig.exit('a', 0);
    expect(exitCode(rig)).toBe(0);
  });

  test('waits for one that an operator has stopped', () => {
    const rig = all({}, job('a'), job('b'));
    rig.request('stop', 'b');
    rig.exit('a', 0);
    rig.cycle();
    expect(exitCode(rig)).toBeUndefined();
  });
});

describe('a significant service with instances', () => {
  const pool = (keys: object) => Rig.running(group('r', {}, command('db'), job('w', { instances: 2, ...keys })));

  test('ends its parent when all have finished, a failure that is retried aside', () => {
    const rig = pool({ restart_policy: 'transient' });
    rig.exit('w-0', 0);
    rig.exit('w-1', 1);
    expect([exitCode(rig), rig.calls()]).toEqual([undefined, 'start w-1']);
    rig.exit('w-1', 0);
    expect([exitCode(rig), rig.calls()]).toEqual([0, 'TERM db']);
  });

  test('ends its parent as soon as one has failed for good', () => {
    const rig = pool({});
    rig.exit('w-1', 9);
    expect([exitCode(rig), rig.calls()]).toEqual([9, 'TERM w-0, TERM db']);
  });

  test('ends nothing while it has no instance', () => {
    expect(pool({ instances: 0 }).state('r')).toBe('running');
  });
});

test('an empty supervisor runs, holds up nobody, and passes check', async () => {
  const entry = group('r', { strategy: 'rest_for_one' }, group('g', {}), command('a', { depends_on: 'g' }));
  const machine = new VirtualMachine(entry);
  expect([(await machine.single()).problems, machine.running()]).toEqual([[], ['r/a']]);
  expect((await machine.check()).ok).toBe(true);
});
