import * as operations from '../../lib/runtime/operations';
import { VirtualMachine } from '../runtime/virtual-machine';
import { command, group, Rig } from '../support/rig';

const passes = { lives: 100, code: 0 };
const fails = { lives: 100, code: 1 };
const tree = (keys: object, ...others: object[]) => group('root', {}, command('a', keys), ...others);
const reasons = (rig: Rig, type: string) =>
  rig.events.filter((each) => each.type === type).map(({ cause }) => cause['reason']);

describe('before_start', () => {
  test('runs before each start', () => {
    const rig = new Rig(tree({ before_start: 'hook' }), { before_start: passes });
    rig.cycle();
    expect([rig.calls(), rig.state('a')]).toEqual(['start before_start', 'starting']);
    rig.wait(5000);
    rig.kill('a');
    rig.wait(100);
    expect(rig.calls()).toBe('start a, start before_start, start a');
  });

  test('fails the start, which is tried again by the usual rules', () => {
    const rig = new Rig(tree({ before_start: 'hook', start_retries: 1 }), { before_start: fails });
    rig.cycle();
    rig.wait(5000);
    expect([rig.calls(), rig.state('a')]).toEqual(['start before_start, start before_start', 'failed']);
    expect(reasons(rig, 'failed')).toEqual(['its before_start exited with code 1']);
  });

  test('is killed at hook_timeout', () => {
    const keys = { before_start: 'hook', hook_timeout: 5, start_retries: 0 };
    const rig = new Rig(tree(keys), { before_start: { ignores: ['TERM'] } });
    rig.cycle();
    rig.wait(6000);
    expect(rig.calls()).toBe('start before_start, TERM before_start, KILL before_start');
    expect(reasons(rig, 'failed')).toEqual(['its before_start took longer than its hook_timeout of 5s']);
  });

  test('is in the way of no sibling', () => {
    const rig = new Rig(tree({ before_start: 'hook' }, command('b'), group('g', {}, command('c'))));
    rig.cycle();
    expect(rig.calls()).toBe('start before_start, start b, start c');
  });

  test.each([false, true])('is ended by a stop, and nothing starts (after our crash: %s)', (crashes) => {
    const rig = new Rig(tree({ before_start: 'hook' }));
    rig.cycle();
    if (crashes) rig.succeed();
    const stop = rig.request('stop', 'a');
    rig.wait(100_000);
    expect([rig.calls(), rig.state('a'), stop.over]).toEqual([
      'start before_start, TERM before_start',
      'stopped',
      true,
    ]);
  });

  test('is waited for by our successor, within the time that it had left', () => {
    const rig = new Rig(tree({ before_start: 'hook', start_retries: 0 }));
    rig.cycle();
    rig.wait(50_000);
    rig.succeed();
    rig.cycle();
    rig.wait(10_000);
    expect([rig.calls(), rig.state('a')]).toEqual(['start before_start, TERM before_start', 'failed']);
  });
});

describe('after_stop', () => {
  const running = (keys = {}, habit = passes) =>
    Rig.running(tree({ after_stop: 'hook', ...keys }), { after_stop: habit });

  test('runs between a death and the next start', () => {
    const rig = running();
    rig.kill('a');
    expect(rig.calls()).toBe('start after_stop');
    rig.wait(100);
    expect(rig.calls()).toBe('start a');
  });

  test('runs once after a job has finished', () => {
    const rig = running({ restart_policy: 'temporary' });
    rig.exit('a', 0);
    rig.wait(1000);
    rig.cycle();
    rig.stopAll();
    expect(rig.calls()).toBe('start after_stop');
  });

  test('is part of the stop, and its failure is told and does not undo that', () => {
    const rig = running({}, fails);
    const stop = rig.request('stop', 'a');
    expect([rig.calls(), stop.over]).toEqual(['TERM a, start after_stop', false]);
    rig.wait(100);
    expect([rig.state('a'), stop.over]).toEqual(['stopped', true]);
    expect(reasons(rig, 'hook_failed')).toEqual(['its after_stop exited with code 1']);
  });
});

describe('stop_command', () => {
  const stopping = (habit: object) => {
    const rig = Rig.running(tree({ stop_command: 'hook' }), { stop_command: habit });
    return { rig, stop: rig.request('stop', 'a') };
  };

  test('takes the place of the signals, and may go on after the service has ended', () => {
    const { rig, stop } = stopping({ lives: 30_000, code: 0 });
    rig.exit('a', 0);
    rig.wait(29_000);
    expect(stop.over).toBe(false);
    rig.wait(1000);
    expect([rig.calls(), stop.over]).toEqual(['start stop_command', true]);
  });

  test.each([
    ['at once when it fails', fails, 100],
    ['after stop_timeout when it is not heeded', passes, 10_000],
    ['after stop_timeout while it still runs', {}, 10_000],
  ])('is followed by the signals %s', (_when, habit, after) => {
    const { rig } = stopping(habit);
    rig.wait(after - 1);
    expect(rig.calls()).toBe('start stop_command');
    rig.wait(1);
    expect(rig.calls()).toBe('TERM a');
  });
});

describe('reload PATH', () => {
  async function reloaded(keys: object, habits: object, meanwhile?: (machine: VirtualMachine) => void) {
    const machine = new VirtualMachine(tree(keys), { a: { ignores: ['HUP'] }, ...habits });
    await machine.startDaemon();
    machine.host.calls.length = 0;
    const reloading = operations.reloadServices(machine.runtime!, 'a');
    await machine.wait(50);
    meanwhile?.(machine);
    return { machine, ...(await machine.finish(reloading)) };
  }
  const checked = { reload_check: 'hook', reload_signal: 'HUP' };

  test('sends the signal once the check has passed', async () => {
    const { machine, notes } = await reloaded(checked, { reload_check: passes });
    expect([machine.host.calls, notes]).toEqual([['start reload_check', 'HUP a'], ['root/a was reloaded (pid 2)']]);
  });

  test('sends nothing when the check fails', async () => {
    const { machine, problems } = await reloaded(checked, { reload_check: fails });
    expect(machine.host.calls).toEqual(['start reload_check']);
    expect(problems).toEqual([expect.stringContaining('its reload_check exited with code 1')]);
    expect((await machine.check()).ok).toBe(true);
  });

  test('fails when the command does', async () => {
    const { problems } = await reloaded({ reload_command: 'hook' }, { reload_command: fails });
    expect(problems).toEqual([expect.stringContaining('its reload_command exited with code 1')]);
  });

  test('does not hide a death, and its hook ends with the run', async () => {
    const { machine, problems } = await reloaded(checked, {}, ({ host }) => host.kill('root/a'));
    await machine.wait(1000);
    expect(problems).toEqual(['root/a was not reloaded, since it has ended or is being restarted']);
    expect(machine.host.calls).toEqual(['start reload_check', 'TERM reload_check', 'start a']);
  });

  test('is finished once by our successor', async () => {
    const { machine } = await reloaded(checked, { reload_check: passes }, (each) => each.kill());
    await machine.single();
    await machine.single();
    expect(machine.host.calls).toEqual(['start reload_check', 'HUP a']);
  });

  test('is refused for a service that has no way to reload', async () => {
    expect(await reloaded({}, {})).toMatchObject({ refusal: 'not_reloadable' });
  });
});

test.each([
  ['runs its stop hooks', {}, ['start stop_command', 'TERM a', 'start after_stop'], []],
  ['runs them with its env files', { env_file: ['a', 'b'] }, ['start stop_command', 'TERM a', 'start after_stop'], []],
  ['says why it cannot, where they need its env', { env: { A: 'b' } }, ['TERM a'], ['hook_failed', 'hook_failed']],
])('`single` stops a service that has left the config, and %s', async (_what, keys, calls, events) => {
  const habits = { stop_command: fails, after_stop: passes };
  const machine = new VirtualMachine(tree({ stop_command: 'hook', after_stop: 'hook', ...keys }, command('b')), habits);
  await machine.single();
  machine.host.calls.length = 0;
  machine.config = machine.configOf(group('root', {}, command('b')));
  await machine.single();
  expect(machine.host.calls).toEqual(calls);
  const notRun = machine.journal.filter(({ cause }) => cause['reason']?.includes('was not run'));
  expect(notRun.map(({ type }) => type)).toEqual(events);
});

test('a stop hook that cannot have its env is not run by a successor either', async () => {
  const keys = { after_stop: 'hook', env: { A: 'b' } };
  const machine = new VirtualMachine(tree(keys, command('b')), { a: { ignores: ['TERM'] }, after_stop: passes });
  await machine.single();
  machine.config = machine.configOf(group('root', {}, command('b')));
  void operations.runCycle(machine.open('single'));
  await machine.wait(100);
  machine.kill();
  await machine.single();
  expect(machine.host.calls.slice(2)).toEqual(['TERM a', 'TERM a', 'KILL a']);
});
