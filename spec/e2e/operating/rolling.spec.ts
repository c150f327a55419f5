import { Sandbox } from '../support/sandbox';
import { IDLE, scripted, takeCalls, worker } from '../support/services';
import { awaitFile, event, example, journalOf, pids, steady } from './support';

test('examples/deploy grows, takes a good release one worker at a time, and survives a bad one', async () => {
  const box = example('deploy');
  await box.startDaemon();
  box.write('simplevisor.yaml', box.read('simplevisor.yaml').replace('instances: 2', 'instances: 3'));
  expect(await box.ok('reload')).toBe('add     app/worker/worker-2\n');

  const earlier = journalOf(box).length;
  box.write('release', '2');
  await box.ok('restart', 'worker', '--rolling');
  expect(
    journalOf(box)
      .slice(earlier)
      .map(({ type, path }) => `${type} ${path.at(-1)}`),
  ).toEqual([0, 1, 2].flatMap((n) => ['stopping', 'stopped', 'starting', 'started'].map((type) => `${type} ${n}`)));

  const good = await pids(box);
  box.write('release', 'broken');
  const { code, stderr } = await box.run('restart', 'worker', '--rolling');
  expect([code, ...steady(stderr)]).toEqual([
    1,
    'app/worker/worker-0 has failed: app/worker/worker-0 failed to start (it exited with code 1 before it was ready)',
    '  last output of app/worker/worker-0:',
    '    worker 0 cannot load this release',
    'the rolling restart stopped there, with 2 services left untouched',
  ]);
  await box.wakeUp();
  expect(await box.nodes()).toMatchObject([
    { budget: { used: 0 } },
    { budget: { used: 0 } },
    { state: 'failed' },
    { pid: good['worker-1'] },
    { pid: good['worker-2'] },
  ]);

  box.write('release', '3');
  expect(steady(await box.ok('restart', 'worker', '--rolling'))).toHaveLength(3);
});

test.each([[['start', '--daemon']], [['single']]])(
  'after %j, a crash with no probe to show it stops the rollout, even under one_for_all',
  async (launch) => {
    const fragile = (name: string) => ({ name, command: `[ -e bad ] && exit 3; ${IDLE}`, shell: true });
    const children = [fragile('a'), fragile('b')];
    const box = new Sandbox({ name: 'root', strategy: 'one_for_all', adjustments: 0, children });
    await box.ok(...launch);
    const { b } = await pids(box);
    box.write('bad', '');
    expect(await box.run('restart', 'root', '--rolling')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('it exited with code 3 within 1s'),
    });
    expect(await box.run('single')).toMatchObject({ code: 1, stderr: expect.stringContaining('root/a has failed') });
    expect(await pids(box)).toEqual({ b });
  },
);

test('what is down already is tried first, so a second go at a bad deploy costs nothing', async () => {
  const box = new Sandbox();
  box.configure({ name: 'root', children: [worker('a'), scripted(box, 'b'), worker('c')] });
  await box.startDaemon();
  box.write('b.fails-at-start', '');
  expect((await box.run('restart', 'root', '--rolling')).stderr).toMatch(/no way to start\n.*with 1 service left/);
  takeCalls(box);
  expect((await box.run('restart', 'root', '--rolling')).code).toBe(1);
  expect(takeCalls(box)).toEqual(['start b']);
});

test("a rollout refuses a rival, and respects an operator's stop that comes meanwhile", async () => {
  const gated = {
    name: 'a',
    command: `${awaitFile('go')}; rm go; echo up; ${IDLE}`,
    shell: true,
    ready: { log: 'up' },
  };
  const box = new Sandbox({ name: 'root', children: [gated, worker('b'), worker('c')] });
  box.write('go', '');
  await box.startDaemon();
  takeCalls(box);
  const rollout = box.begin(['restart', 'root', '--rolling']);
  await event(box, 'starting', 'a', 2);
  expect(await box.run('restart', 'c', '--rolling')).toMatchObject({
    code: 1,
    stderr: 'a rolling restart of root is under way already\n',
  });
  await box.ok('stop', 'b');
  box.write('go', '');
  expect(await rollout.done).toMatchObject({ code: 0, stdout: 'root/a is running\nroot/c is running\n' });
  expect(takeCalls(box)).toEqual(['stop b', 'stop c', 'start c']);
});
