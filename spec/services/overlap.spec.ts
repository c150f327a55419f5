import * as operations from '../../lib/runtime/operations';
import type { Runtime } from '../../lib/runtime/runtime';
import { VirtualMachine } from '../runtime/virtual-machine';
import { command, group, Rig } from '../support/rig';

const web = (keys = {}) => command('web', { overlap: true, ...keys });
const pidOf = (rig: Rig) => rig.nodeState('web').process?.pid;

describe('a restart with overlap', () => {
  function restarting(keys = {}, habits = {}) {
    const rig = Rig.running(group('root', {}, web(keys)));
    rig.run('web').output$.next('up\n');
    Object.assign(rig.host.habits, habits);
    const [former, before] = [rig.run('web'), pidOf(rig)];
    return { rig, former, before, restart: rig.request('restart', 'web') };
  }

  test('stops the old run only when the new one is ready, and the service is running throughout', () => {
    const { rig, former, before, restart } = restarting({ ready: { log: 'up' } });
    rig.wait(30_000);
    expect([rig.calls(), rig.state('web'), pidOf(rig), restart.over]).toEqual(['start web', 'running', before, false]);
    rig.run('web').output$.next('up\n');
    expect([former.exit, rig.state('web'), restart.over]).toEqual([{ signal: 'TERM' }, 'running', true]);
    expect([pidOf(rig), rig.nodeState('web').restarts]).toEqual([before! + 1, 1]);
  });

  test.each([
    ['exits at once', {}, { web: { lives: 900 } }, 'it exited with code 1 within 1s'],
    [
      'exits cleanly',
      { restart_policy: 'transient' },
      { web: { lives: 900, code: 0 } },
      'it exited with code 0 within 1s',
    ],
    ['cannot be spawned', {}, { web: { broken: true } }, 'no such program'],
  ])('keeps the old run when the new one %s, at no cost in adjustments', (_how, keys, habits, reason) => {
    const { rig, former, before, restart } = restarting(keys, habits);
    rig.wait(100_000);
    rig.cycle();
    expect([rig.calls(), former.exit, pidOf(rig), restart.over]).toEqual(['start web', undefined, before, true]);
    expect(rig.nodeState('web').notReplaced?.reason).toBe(reason);
    expect(rig.nodeState('root').adjustedAgo ?? []).toEqual([]);
  });

  test('goes on watching the old run that it has kept', () => {
    const { rig, former } = restarting({}, { web: { broken: true } });
    rig.host.habits.web = {};
    rig.calls();
    former.end({ code: 1 });
    expect(rig.calls()).toBe('start web');
  });

  test('is an ordinary start from the moment that the old run dies', () => {
    const { rig, former, before } = restarting();
    former.end({ code: 1 });
    expect([rig.state('web'), pidOf(rig)]).toEqual(['running', before! + 1]);
    expect([rig.calls(), former.released]).toEqual(['start web', true]);
  });

  test('makes no third copy for a second restart', () => {
    const { rig } = restarting({}, { web: { lingers: 5000 } });
    for (let again = 0; again < 30; again++) {
      rig.wait(400);
      rig.request('restart', 'web');
    }
    rig.wait(100_000);
    expect([rig.host.twins, rig.host.formers.size, rig.state('web')]).toEqual([[], 0, 'running']);
  });

  test.each(['stop PATH', 'stop'])('ends both runs at %s', (how) => {
    const { rig, former } = restarting();
    const replacement = rig.run('web');
    const stop = how === 'stop' ? rig.stopAll() : rig.request('stop', 'web');
    expect([former.released, replacement.released, rig.state('web'), stop.over]).toEqual([true, true, 'stopped', true]);
  });

  test('runs before_start beside the old run, and the stop hooks for that run', () => {
    const hook = { lives: 100, code: 0 };
    const rig = Rig.running(group('root', {}, web({ before_start: 'a', after_stop: 'b' })), {
      before_start: hook,
      after_stop: hook,
    });
    rig.request('restart', 'web');
    rig.wait(5000);
    expect(rig.calls()).toBe('start before_start, start web, TERM web, start after_stop');
  });
});

test("a supervisor's restart overlaps too, and a strategy's does not", () => {
  const rig = Rig.running(group('root', { strategy: 'one_for_all' }, command('db'), web()));
  rig.request('restart', 'root');
  rig.wait(5000);
  expect(rig.calls()).toBe('TERM db, start db, start web, TERM web');
  rig.kill('db');
  expect(rig.calls()).toBe('TERM web, start db, start web');
});

test('one that dies while it waits for its turn is not taken to be running', () => {
  const rig = Rig.running(group('root', { strategy: 'rest_for_one' }, command('db', { start_grace: 3 }), web()));
  rig.request('restart', 'root');
  rig.kill('web');
  expect(rig.state('web')).toBe('stopped');
  rig.wait(5000);
  expect(rig.state('web')).toBe('running');
});

describe('a changed config', () => {
  async function deployed(habit: object) {
    const machine = new VirtualMachine(group('root', {}, web()));
    await machine.startDaemon();
    machine.host.habits.web = habit;
    machine.config = machine.configOf(group('root', {}, web({ command: 'next' })));
    const result = await machine.finish(operations.reload(machine.runtime!, machine.config));
    return { machine, result, calls: () => machine.host.calls.splice(0).join(', ') };
  }

  test('is applied by an overlap', async () => {
    const { result, calls } = await deployed({});
    expect([result.problems, calls()]).toEqual([[], 'start web, start web, TERM web']);
  });

  test('that fails is reported, and is tried again by a reload and not by each cycle', async () => {
    const { machine, result, calls } = await deployed({ lives: 10 });
    expect(result.problems).toEqual([expect.stringContaining('root/web is left running as it was')]);
    calls();
    await machine.close();
    await machine.single();
    expect([calls(), (await machine.check()).ok]).toEqual(['', false]);
    machine.host.habits.web = {};
    await machine.alone('command', (runtime) => operations.reload(runtime, machine.config));
    expect([calls(), (await machine.check()).ok]).toEqual(['start web, TERM web', true]);
  });
});

describe.each([
  ['restart', (runtime: Runtime) => operations.startNode(runtime, 'web-0', 'restart')],
  ['restart of the pool', (runtime: Runtime) => operations.startNode(runtime, 'root/web', 'restart')],
  ['restart --rolling', (runtime: Runtime) => operations.restartRolling(runtime, 'root/web')],
  ['reload', (runtime: Runtime, machine: VirtualMachine) => operations.reload(runtime, machine.config)],
])('%s, cut short by our crash at any step,', (name, act) => {
  async function play(habit: object, successor: string, killAfter = Infinity) {
    const pool = (keys = {}) => group('root', {}, web({ instances: 2, ...keys }));
    const machine = new VirtualMachine(pool(), { 'web-0': { lingers: 500 }, 'web-1': { lingers: 500 } });
    await machine.startDaemon();
    const originals = [...machine.host.runs.values()];
    Object.assign(machine.host.habits, { 'web-0': habit, 'web-1': habit });
    if (name === 'reload') machine.config = machine.configOf(pool({ command: 'next' }));
    const before = machine.steps;
    machine.killAt = before + killAfter;
    await machine.finish(act(machine.runtime!, machine));
    const steps = machine.steps - before;
    machine.killAt = Infinity;
    machine.kill();
    await (successor === 'daemon' ? machine.startDaemon() : machine.single());
    await machine.wait(60_000);
    const { running, secondCopies, starts, restarts } = await machine.outcome();
    const kept = originals.map(({ exit }) => !exit);
    return { steps, outcome: { running, secondCopies, starts, restarts, kept, pairs: machine.host.formers.size } };
  }

  test.each([
    ['good', 'daemon'],
    ['good', 'single'],
    ['bad', 'daemon'],
    ['bad', 'single'],
  ])('comes to the same for a %s release under the next %s', async (release, successor) => {
    const habit = release === 'bad' ? { lives: 500 } : {};
    const whole = await play(habit, successor);
    expect(whole.outcome).toMatchObject({ secondCopies: [], pairs: 0, running: ['root/web/web-0', 'root/web/web-1'] });
    expect(whole.outcome.kept[0]).toBe(release === 'bad');
    for (let step = 1; step <= whole.steps; step++)
      expect({ step, ...(await play(habit, successor, step)).outcome }).toEqual({ step, ...whole.outcome });
  });
});
