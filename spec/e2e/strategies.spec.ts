import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';
import { pidOf, scripted, setStatus, takeCalls, worker } from './support/services';

const NAMES = ['a', 'b', 'c'];

describe.each([
  ['one_for_one', ['start b']],
  ['rest_for_one', ['stop c', 'start b', 'start c']],
  ['one_for_all', ['stop c', 'stop a', 'start a', 'start b', 'start c']],
])('%s', (strategy, repair) => {
  test('answers the death of a command at once', async () => {
    const box = new Sandbox({ name: 'root', strategy, children: NAMES.map((name) => worker(name)) });
    await box.startDaemon();
    const before = await Promise.all(NAMES.map((name) => pidOf(box, name)));
    takeCalls(box);

    await box.kill(before[1]);
    await until(() => box.lines('calls').length >= repair.length);
    await box.wakeUp();
    expect(takeCalls(box)).toEqual(repair);
    expect(before.map(isRunning)).toEqual(NAMES.map((name) => !repair.includes(`start ${name}`)));
  });

  test('answers a stopped init script at the next cycle', async () => {
    const box = new Sandbox();
    box.configure({ name: 'root', strategy, children: NAMES.map((name) => scripted(box, name)) });
    await box.ok('single');
    expect(takeCalls(box)).toEqual(['start a', 'start b', 'start c']);

    setStatus(box, 'b', 3);
    await box.ok('single');
    expect(takeCalls(box)).toEqual(repair);
  });
});

test('a nested tree starts in declared order and stops in reverse', async () => {
  const inner = { name: 'inner', strategy: 'one_for_all', children: [worker('b'), worker('c')] };
  const box = new Sandbox({ name: 'root', strategy: 'rest_for_one', children: [worker('a'), inner, worker('d')] });
  await box.startDaemon();
  expect(takeCalls(box)).toEqual(['start a', 'start b', 'start c', 'start d']);
  await box.ok('stop');
  expect(takeCalls(box)).toEqual(['stop d', 'stop c', 'stop b', 'stop a']);
});

test('cycles come by themselves at every interval', async () => {
  const box = new Sandbox();
  box.configure({ name: 'root', children: [scripted(box, 'a')] });
  await box.ok('start', '--daemon', '--interval', '100ms');
  setStatus(box, 'a', 3);
  await until(() => box.lines('calls').length === 2);
  expect(takeCalls(box)).toEqual(['start a', 'start a']);
});

test("a supervisor's `expected` is enforced on all below it", async () => {
  const box = new Sandbox();
  const off = {
    name: 'off',
    expected: 'stopped',
    children: [scripted(box, 'a', { expected: 'running' }), worker('b')],
  };
  box.configure({ name: 'root', children: [off] });
  setStatus(box, 'a', 0);
  expect((await box.run('check')).stdout).toContain('a: WARNING, found running, not expected');
  await box.ok('single');
  expect(takeCalls(box)).toEqual(['stop a']);
  expect(await box.ok('check', 'a')).toBe('a: OK, not running, as expected\n');
});

test("a hung status script delays no sibling's restart, nor status, nor stop", async () => {
  const box = new Sandbox();
  const children = [scripted(box, 'slow', { timeout: 300 }), scripted(box, 'quick'), worker('web')];
  box.configure({ name: 'root', children });
  await box.startDaemon();
  const web = await pidOf(box, 'web');
  takeCalls(box);

  box.write('slow.hangs-at-status', '');
  setStatus(box, 'quick', 3);
  const cycle = box.begin(['wake_up']);
  const hung = await pidOf(box, 'slow.hung');
  await until(() => box.lines('calls').includes('start quick'));
  await box.kill(web);
  await pidOf(box, 'web', web);
  expect(await box.node('quick')).toMatchObject({ restarts: 1 });
  expect([isRunning(hung), cycle.child.exitCode]).toEqual([true, null]);

  await box.ok('stop');
  expect(takeCalls(box)).toEqual(expect.arrayContaining(['stop slow', 'stop quick', 'stop web']));
  await until(() => !isRunning(hung));
});
