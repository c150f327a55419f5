import { alertsOfEvent } from '../../lib/notify/alerts';
import { statusOf } from '../../lib/query/status';
import { LiveTree } from '../../lib/runtime/live-tree';
import * as operations from '../../lib/runtime/operations';
import { VirtualMachine } from '../runtime/virtual-machine';
import { command, group, Rig, script, specOf } from '../support/rig';
import { killInCycles, rebooted } from './support';

const isolating = (keys: object, ...children: object[]) =>
  group('r', { on_give_up: 'isolate', window: 4, adjustments: 1, ...keys }, ...children);

/** A tree in which `a` has just spent the budget of `r`. */
function spent(entry: object) {
  const rig = Rig.running(entry);
  killInCycles(rig, 'a', 2);
  rig.calls();
  return rig;
}

describe.each([
  ['a command', command('a'), 'a'],
  ['a script', script('a'), 'a'],
  ['a subtree', group('g', { adjustments: 0 }, command('a'), command('b')), 'g'],
  ['a pool', command('g', { instances: 2, adjustments: 0 }), 'g'],
])('%s that spends the budget', (kind, child, name) => {
  const victim = kind === 'a pool' ? 'g-0' : 'a';
  const isolated = (isSingle = false) => {
    const rig = Rig.running(isolating({}, command('db'), child));
    killInCycles(rig, victim, 2, isSingle);
    expect(rig.events.filter(({ cause }) => cause.kind === 'isolated')[0]).toMatchObject({ path: `r/${name}` });
    expect(rig.calls()).not.toContain('db');
    return rig;
  };

  test.each([false, true])('stays down alone until its window has aged (a process a cycle: %s)', (isSingle) => {
    const rig = isolated(isSingle);
    const upAtCycles = [1, 2, 3].map(() => {
      if (isSingle) rig.succeed();
      rig.cycle();
      rig.wait(5000);
      return rig.host.isUp(rig.path(victim));
    });
    expect(upAtCycles).toEqual([false, false, true]);
    expect([rig.state('r'), rig.state(name), rig.state('db')]).toEqual(['running', 'running', 'running']);
  });

  test.each([name, 'r'])('is started, with a clear window, by "start %s"', (named) => {
    const rig = isolated();
    rig.request('start', named);
    rig.wait(5000);
    killInCycles(rig, victim, 1);
    expect(rig.state(victim)).toBe('running');
  });

  test('is not tried again once an operator has stopped it', () => {
    const rig = isolated();
    rig.request('stop', name);
    for (let cycle = 0; cycle < 6; cycle++) rig.cycle();
    expect(rig.calls()).toBe('');
  });
});

test('a task is isolated like a command', () => {
  const { host } = new Rig(command('unused'));
  const root = specOf(isolating({ adjustments: 0 }, command('a'), command('b')));
  const children = root.children.map((child) => ({ ...child, kind: 'task', directory: '/' }));
  const launch = ({ path }, fingerprint) => {
    host.launch({ path, fingerprint }).subscribe();
    return host.runs.get(path);
  };
  const tree = new LiveTree({ ...root, children }, new Map(), host, { tasks: { launch, recover: () => undefined } });
  tree.cycle();
  host.kill('r/a');
  host.clock.advance(5000);
  expect([host.isUp('r/a'), host.isUp('r/b'), tree.stateOf('r/a').intent.by]).toEqual([false, true, 'isolation']);
});

test('each child has the budget to itself', () => {
  const rig = Rig.running(isolating({}, command('a'), command('b'), command('c')));
  for (const name of ['a', 'b', 'c']) killInCycles(rig, name, 1);
  expect(rig.gaveUp()).toEqual([]);
});

test('a pool can isolate its instances', () => {
  const rig = Rig.running(group('r', {}, command('w', { instances: 2, adjustments: 0, on_give_up: 'isolate' })));
  killInCycles(rig, 'w-1', 1);
  expect([rig.gaveUp(), rig.state('w-0'), rig.calls()]).toEqual([['w-1'], 'running', '']);
});

test('in a period each restart counts, and the first cycle after it has aged brings one more try', () => {
  const rig = Rig.running(isolating({ window: '30s', adjustments: 2 }, command('a'), command('b')));
  rig.host.habits.a = { lives: 2000 };
  rig.kill('a');
  rig.wait(20_000);
  rig.cycle();
  expect([rig.calls(), rig.gaveUp()]).toEqual(['start a, start a', ['a']]);
  rig.host.habits.a = {};
  rig.wait(10_000);
  rig.cycle();
  expect(rig.calls()).toBe('start a');
  expect(rig.nodeState('a').cause).toEqual({ kind: 'within_budget', path: 'r/a' });
});

test('what depends on it runs on, or waits if it has yet to start', () => {
  const entry = isolating({ adjustments: 0 }, command('a'), command('b', { depends_on: 'a' }));
  const running = Rig.running(entry);
  killInCycles(running, 'a', 1);
  expect([running.state('b'), Rig.running(entry, { a: { broken: true } }).state('b')]).toEqual(['running', 'stopped']);
});

test('a restart from above does not end an isolation', () => {
  const rig = spent(group('top', { strategy: 'one_for_all' }, isolating({}, command('a'), command('b')), command('c')));
  rig.kill('c');
  expect(rig.calls()).toBe('TERM b, start b, start c');
});

describe('nothing starts under an isolated supervisor', () => {
  const job = command('job', { restart_policy: 'temporary', significant: true });
  const treeOf = (...more: object[]) => {
    const inner = group('g', { on_give_up: 'isolate', window: 2, adjustments: 0, restart_policy: 'permanent' });
    const outer = isolating({ window: 20, adjustments: 0 }, { ...inner, children: [command('a'), job, ...more] });
    return group('top', { strategy: 'one_for_all' }, outer, command('c'));
  };

  test.each([
    ['a child whose own window has aged', []],
    ['a child that a reload adds', [command('new')]],
  ])('%s', (_name, added) => {
    const rig = Rig.running(treeOf());
    rig.kill('a');
    rig.exit('job', 1);
    rig.tree.reconfigure(specOf(treeOf(...added)));
    for (let cycle = 0; cycle < 3; cycle++) rig.cycle();
    rig.kill('c');
    rig.wait(5000);
    expect([rig.gaveUp(), rig.calls()]).toEqual([['a', 'g'], 'start c']);
  });
});

test('after a reboot it starts, and its window of cycles still counts', () => {
  const rig = spent(isolating({}, command('a'), command('b')));
  rebooted(rig);
  rig.cycle();
  expect(rig.calls()).toBe('start a, start b');
  rig.kill('a');
  expect(rig.gaveUp()).toEqual(['a', 'a']);
});

describe.each(['daemon', 'single'] as const)('under a %s', (role) => {
  async function machineWith(entry: object) {
    const machine = new VirtualMachine(entry);
    const cycle = () => (role === 'single' ? machine.single() : machine.finish(operations.runCycle(machine.runtime!)));
    await (role === 'single' ? machine.single() : machine.startDaemon());
    await machine.wait(5000);
    machine.host.kill(machine.running().find((path) => path.endsWith('/a'))!);
    const { problems } = await cycle();
    await machine.wait(5000);
    const act = (operation) =>
      role === 'single' ? machine.alone('command', operation) : machine.finish(operation(machine.runtime));
    return { machine, problems, act };
  }
  const strict = (...children: object[]) => isolating({ adjustments: 0 }, ...children, command('db'));

  test('it has failed for check, status, why and notifications', async () => {
    const { machine, problems } = await machineWith(strict(command('a')));
    const reason = 'r/a was killed by SIGKILL, so r gave up on r/a (1 adjustment in 4 cycles, with 0 allowed)';
    expect(problems).toEqual([`r/a has failed: ${reason}`]);
    expect(await machine.check()).toMatchObject({
      ok: false,
      lines: ['r: WARNING, not expected', '  a: WARNING, not running, not expected', '  db: OK, running, as expected'],
    });
    expect(await machine.finish(statusOf(machine.snapshot(), undefined))).toMatchObject([
      { state: 'running', budget: { used: 1, allowed: 0, per_child: true } },
      { state: 'failed', held: false, reason },
      { state: 'running' },
    ]);
    expect((await machine.outcome()).why[0][0]).toBe(`r/a has failed: ${reason.replace('r/a', 'it')}`);
    const settings = { when: 'now', on: ['give_up'] };
    expect(machine.journal.flatMap((event) => alertsOfEvent(event, settings, {}))).toMatchObject([
      { path: 'r/a', headline: 'was given up on', summary: reason },
    ]);
  });

  test('why still tells of it after a start', async () => {
    const { machine, act } = await machineWith(strict(command('a')));
    expect(await act((runtime) => operations.startNode(runtime, 'a', 'start'))).toMatchObject({ problems: [] });
    expect((await machine.outcome()).why[0]).toContain('r gave up on r/a at  because r/a was killed by SIGKILL');
  });

  test('a supervisor that is isolated for ending too often fails check too', async () => {
    const job = command('a', { restart_policy: 'temporary', significant: true });
    const { machine, problems } = await machineWith(strict(group('g', { restart_policy: 'permanent' }, job)));
    expect(problems).toEqual([expect.stringMatching(/^r\/g has failed: .* so r gave up on r\/g/)]);
    expect(await machine.check()).toMatchObject({ ok: false, ready: false });
  });

  const subtree = (keys: object) => group('g', { adjustments: 0 }, command('a', keys), command('b'));
  test.each([
    ['changes nothing', strict(command('a')), strict(command('a')), ['r/db']],
    ['changes its program', strict(command('a')), strict(command('a', { env: { A: '1' } })), ['r/a', 'r/db']],
    ['raises the budget', strict(command('a')), { ...strict(command('a')), adjustments: 1 }, ['r/a', 'r/db']],
    ['ends isolating', strict(command('a')), { ...strict(command('a')), on_give_up: 'escalate' }, ['r/a', 'r/db']],
    ['changes a part of it', strict(subtree({})), strict(subtree({ env: { A: '1' } })), ['r/db', 'r/g/a', 'r/g/b']],
    ['removes it', strict(command('a')), strict(), ['r/db']],
  ])('a reload that %s', async (_name, before, after, running) => {
    const { machine, act } = await machineWith(before);
    machine.config = machine.configOf(after);
    await act((runtime) => operations.reload(runtime, machine.config));
    expect(machine.running()).toEqual(running);
    expect((await machine.check()).ok).toBe(running.length > 1 || after.children.length === 1);
  });
});
