import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';
import { pidOf, scripted, setStatus, SILENT, takeCalls, worker } from './support/services';

test('a supervisor that gives up is one failed child to its parent', async () => {
  const inner = { name: 'inner', window: '1h', adjustments: 1, children: [worker('a'), worker('b')] };
  const box = new Sandbox({ name: 'root', strategy: 'rest_for_one', children: [worker('db'), inner, worker('web')] });
  await box.startDaemon();
  const [first, web] = [await pidOf(box, 'a'), await pidOf(box, 'web')];
  await box.kill(first);
  const second = await box.runningPid('a', first);
  takeCalls(box);

  await box.kill(second);
  await pidOf(box, 'web', web);
  const calls = takeCalls(box);
  expect([calls.slice(0, 2), calls.slice(2, 4).sort(), calls.slice(4)]).toEqual([
    ['stop b', 'stop web'],
    ['start a', 'start b'],
    ['start web'],
  ]);
  // Being restarted by its parent does not clear a window, but an operator's restart does.
  expect((await box.status()).nodes.flatMap((node) => node.budget?.used ?? [])).toEqual([1, 2]);
  await box.ok('restart', 'inner');
  expect((await box.node('inner')).budget.used).toBe(0);
});

test('a root that gives up stops the rest, says why and exits 1, and the next start begins afresh', async () => {
  const box = new Sandbox({ name: 'root', adjustments: 0, children: [worker('a'), worker('b')] });
  const daemon = box.begin(['start']);
  const [a, b] = [await box.runningPid('a'), await box.runningPid('b')];
  await box.kill(a);
  expect(await daemon.done).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/critical: .*root\/a was killed by SIGKILL, so root gave up/),
  });
  expect(isRunning(b)).toBe(false);

  await box.startDaemon();
  expect(await box.node('root')).toMatchObject({ state: 'running', budget: { used: 0 } });
});

/** Its root gives up at the second adjustment in three cycles. */
function touchy(settings = {}) {
  const box = new Sandbox();
  const children = [scripted(box, 'a'), scripted(box, 'b')];
  box.configure({ name: 'root', strategy: 'rest_for_one', window: 3, adjustments: 1, children }, settings);
  return box;
}

test('under single, the tree stays down with exit code 1 until its window has aged', async () => {
  const box = touchy();
  expect(await box.run('single')).toEqual(SILENT);
  setStatus(box, 'a', 3);
  await box.ok('single');
  takeCalls(box);

  setStatus(box, 'a', 3);
  expect(await box.run('single')).toMatchObject({ code: 1, stderr: expect.stringContaining('root gave up') });
  expect(takeCalls(box)).toEqual(['stop b']);
  expect(await box.run('single')).toMatchObject({ code: 1, stderr: expect.stringContaining('root has failed') });
  expect(takeCalls(box)).toEqual([]);
  expect(await box.run('single')).toEqual(SILENT);
  expect(takeCalls(box)).toEqual(['start a', 'start b']);
});

test('with on_give_up: wait, the daemon stays, and starts the tree again once its window has aged', async () => {
  const box = touchy({ on_give_up: 'wait' });
  await box.startDaemon();
  for (let death = 0; death < 2; death++) {
    setStatus(box, 'a', 3);
    await box.wakeUp();
  }
  takeCalls(box);
  await box.wakeUp();
  expect(await box.status()).toMatchObject({
    daemon: { pid: expect.any(Number) },
    nodes: [{ state: 'failed' }, {}, {}],
  });
  expect(takeCalls(box)).toEqual([]);
  await box.wakeUp();
  expect(takeCalls(box)).toEqual(['start a', 'start b']);
});

test('a crash loop is one adjustment a cycle, however often it crashes', async () => {
  const loop = { name: 'loop', command: 'echo run >>calls; exit 1', shell: true, backoff: { initial: '1ms' } };
  const box = new Sandbox({ name: 'root', adjustments: 1, children: [loop] });
  box.begin(['start']);
  await until(() => box.lines('calls').length > 5);
  expect(await box.status()).toMatchObject({ daemon: {}, nodes: [{ budget: { used: 1 } }, { path: 'root/loop' }] });
});
