import { rmSync } from 'node:fs';
import { isRunning } from '../../e2e/support/sandbox';
import { until } from '../../support/until';
import { EtcdCluster } from './etcd';
import { Machines, service } from './machines';

const billing = (keys: object = {}) => service('billing', { placement: 'one', ...keys });
const web = { name: 'web', command: 'sleep 1000' };

async function running(children: object[], options = {}) {
  const machines = new Machines(await EtcdCluster.start(options), ['a', 'b'], children);
  await machines.startInTurn('billing');
  return { machines, ...machines.boxes, etcd: machines.etcd } as { machines: Machines; etcd: EtcdCluster; a; b };
}

test('an entry runs on one machine, and an orderly stop hands it over under a greater fence', async () => {
  const { machines, a, b } = await running([web, billing()]);
  expect(await b.node('billing')).toMatchObject({ state: 'stopped', reason: 'shop/billing runs on a' });
  expect([(await b.run('check')).code, (await b.node('web')).state]).toEqual([0, 'running']);
  expect(await b.run('restart', 'billing')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('not placed on this'),
  });
  expect((await b.run('restart', '--rolling', 'billing')).stderr).toContain('not placed on this');
  expect((await b.run('ctl', 'start', 'billing')).stdout).toContain('billing: ERROR (already started)');
  await b.ok('restart', 'shop');

  await a.ok('stop');
  await machines.started('billing', 2);
  const [first, second] = machines.starts('billing').map((line) => Number(line.split(' ')[2]));
  expect([machines.hosts('billing'), second > first]).toEqual([['a', 'b'], true]);
  expect(await b.ok('why', 'billing')).toContain('having moved from a because the tree on a was stopped');
});

test.each(['KILL', 'STOP'])('the guard ends it in time when its daemon gets %s', async (signal) => {
  const { machines, a, b } = await running([billing({ stop_signals: 'CONT' })]);
  const daemon = a.daemonPid();
  process.kill(daemon, `SIG${signal}`);
  await machines.started('billing', 2);
  if (signal === 'STOP') process.kill(daemon, 'SIGCONT');
  else await a.startDaemon();
  await machines.says('a', 'billing', 'runs on b, having moved from a because the lease of a ran out');
  expect([machines.hosts('billing'), (await b.run('check')).code]).toEqual([['a', 'b'], 0]);
});

test('a daemon that returns within the lease keeps its place and its pid', async () => {
  const machines = new Machines(await EtcdCluster.start(), ['a', 'b'], [billing()], { lease: 8 });
  await machines.startInTurn('billing');
  const { a } = machines.boxes;
  const pid = await a.runningPid('billing');
  const { killAt } = JSON.parse(a.lines('state/store.json.runs/lease')[0]).lease;
  await a.kill(a.daemonPid());
  await a.startDaemon();
  await until(() => Number(process.hrtime.bigint()) / 1e6 > killAt + 2000, 'the old deadline to pass');
  expect([await a.runningPid('billing'), machines.hosts('billing')]).toEqual([pid, ['a']]);
});

test('a claim whose file is deleted is written again', async () => {
  const { a } = await running([billing()]);
  rmSync(a.path('state/store.json.runs'), { recursive: true });
  await until(() => a.read('state/store.json.runs/claims').includes('shop/billing'), 'the claim');
});

test('a daemon that finds no record of its claim stops the entry before it lets go', async () => {
  const { machines, a } = await running([billing({ stop_signals: 'CONT', stop_timeout: 3 })]);
  await a.ok('stop_supervisor');
  rmSync(a.path('state/store.json.runs/claims'));
  await a.startDaemon();
  await machines.started('billing', 2);
  expect(machines.hosts('billing')).not.toContain('TWICE');
});

test('the claim of a dead daemon does not kill what `single` starts once the placement is gone', async () => {
  const machines = new Machines(await EtcdCluster.start(), ['a'], [billing()]);
  await machines.startInTurn('billing');
  const { a } = machines.boxes;
  const placed = await a.runningPid('billing');
  await a.kill(a.daemonPid());
  await until(() => !isRunning(placed), 'the guard to kill it');
  machines.configure('a', [service('billing')]);
  await a.ok('single');
  const pid = await a.runningPid('billing');
  await a.ok('single');
  expect(isRunning(pid)).toBe(true);
});

test('with etcd out of reach it is stopped, the rest runs on, and it comes back with etcd', async () => {
  const { machines, etcd, a } = await running([web, billing()]);
  const [pid, webPid] = [await a.runningPid('billing'), await a.runningPid('web')];
  etcd.signalAll('SIGSTOP');
  await machines.says('a', 'billing', 'etcd has not said where it is');
  expect([isRunning(pid), isRunning(webPid), (await a.run('check')).code]).toEqual([false, true, 1]);
  expect(await a.run('stop', 'billing')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('etcd cannot be reached'),
  });
  etcd.signalAll('SIGCONT');
  await machines.started('billing', 2);
  expect(machines.hosts('billing')).not.toContain('TWICE');
});

test('a lost leader, a dead endpoint and a compaction are ridden out', async () => {
  const machines = new Machines(await EtcdCluster.start({ members: 3 }), ['a', 'b'], [billing()], { lease: 10 });
  await machines.startInTurn('billing');
  const { etcd, boxes } = machines;
  await etcd.killMember(await etcd.leader());
  const put = await until(() => etcd.ctl('put', 'other', 'x', '-w', 'json').catch(() => ''), 'a new leader');
  await etcd.ctl('compact', String(JSON.parse(put).header.revision));
  await boxes.b.ok('move', 'billing', 'b');
  await machines.says('a', 'billing', 'runs on b, having moved from a because an operator moved it to b');
  expect(machines.hosts('billing')).toEqual(['a', 'b']);
});

test('a subtree that gives up goes to another machine, and takes nothing down with it', async () => {
  const group = { name: 'jobs', placement: 'one', window: '60s', adjustments: 1, children: [service('billing')] };
  const { machines, a, b } = await running([web, group]);
  a.write('broken', '');
  await a.kill(await a.runningPid('billing'));
  expect(await machines.started('billing', 2)).toBe('b');
  await machines.says('a', 'billing', 'runs on b');
  for (const box of [a, b])
    expect(await box.ok('why', 'billing')).toMatch(/moved from a because on a it failed: .*shop\/jobs gave up/);
  expect(await a.node('web')).toMatchObject({ state: 'running', restarts: 0 });
});

test('`stop PATH` holds across the cluster, for an entry and for a part of one', async () => {
  const group = { name: 'jobs', placement: 'one', children: [service('billing'), service('mail')] };
  const { machines, a, b } = await running([group]);
  const pid = await a.runningPid('mail');
  await b.ok('stop', 'mail');
  expect(isRunning(pid)).toBe(false);
  await b.ok('move', 'jobs', 'b');
  await b.ok('restart', 'shop');
  await b.runningPid('billing');
  expect([machines.hosts('mail'), (await b.run('check')).code]).toEqual([['a'], 1]);
  expect(await a.ok('start', 'mail')).toContain('runs on b');
  expect(await machines.started('mail', 2)).toBe('b');

  await a.ok('stop', 'jobs');
  await b.ok('stop');
  await machines.says('a', 'billing', 'stopped by an operator');
  await a.ok('start', 'jobs');
  expect(await machines.started('mail', 3)).toBe('a');
});

test('with takeover it moves back to the preferred machine, stopping before it starts', async () => {
  const placement = { one_of: ['a', 'b'], takeover: true };
  const machines = new Machines(await EtcdCluster.start(), ['a', 'b', 'c'], [billing({ placement })]);
  const { b } = machines.boxes;
  await machines.boxes.c.startDaemon();
  await b.startDaemon();
  await machines.started('billing', 1);
  await machines.boxes.a.startDaemon();
  await machines.started('billing', 2);
  expect(machines.hosts('billing')).toEqual(['b', 'a']);
  expect((await b.run('move', 'billing', 'b')).stderr).toContain('a would take it over again');
  expect((await b.run('move', 'billing', 'c')).stderr).toContain('c is not among the machines');
});

test('each due time runs at most once in the cluster, through moves and a crash', async () => {
  const tick = {
    name: 'tick',
    placement: 'one',
    schedule: '*/2 * * * * *',
    catch_up: true,
    shell: true,
    command: 'echo "tick $NODE" >> $BOOKS',
  };
  const machines = new Machines(await EtcdCluster.start(), ['a', 'b'], [tick]);
  await machines.startInTurn('tick');
  const { a, b } = machines.boxes;
  for (const node of ['b', 'a', 'b']) await a.ok('move', 'tick', node);
  await b.kill(b.daemonPid());
  const before = machines.hosts('tick').length;
  await machines.started('tick', before + 2);
  const duesOf = (box) =>
    box
      .lines('state/store.json.journal')
      .map((line) => JSON.parse(line))
      .filter(({ type }) => type === 'starting')
      .flatMap(({ cause }) => (cause.kind === 'due' ? cause.due : []));
  const dues = [...duesOf(a), ...duesOf(b)];
  expect(dues).toEqual([...new Set(dues)]);
});

test('`single` runs the rest and refuses a placed entry, and says why', async () => {
  const machines = new Machines(await EtcdCluster.start(), ['a'], [web, billing()]);
  const { a } = machines.boxes;
  expect(await a.run('single')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('only a daemon can keep its lease'),
  });
  expect((await a.run('start', 'billing')).code).toBe(1);
  expect([(await a.node('web')).state, machines.hosts('billing')]).toEqual(['running', []]);
});

test('a reload gives a placement and takes it away, and configs that differ are reported', async () => {
  const { machines, a, b } = await running([billing()]);
  machines.configure('b', [
    billing({ command: ['./service', 'billing', 'other'] }),
    service('mail', { placement: 'one' }),
  ]);
  await b.ok('reload');
  expect(await machines.started('mail', 1)).toBe('b');
  await until(() => a.read('state/store.json.log').includes('the config of shop/billing differs on b'), 'the warning');
  await a.ok('stop', 'billing');
  await a.ok('stop');
  machines.configure('b', [service('billing'), service('mail')]);
  const pid = await b.runningPid('mail');
  await b.ok('reload');
  expect([await machines.started('billing', 2), await b.runningPid('mail')]).toEqual(['b', pid]);
});
