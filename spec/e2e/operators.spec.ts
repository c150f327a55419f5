import { isRunning, Sandbox } from './support/sandbox';
import { pidOf, scripted, SILENT, takeCalls, worker } from './support/services';

test("an operator's stop holds across strategies, cycles and our crash, until a start", async () => {
  const box = new Sandbox({ name: 'root', strategy: 'one_for_all', children: [worker('a'), worker('b')] });
  await box.startDaemon();
  expect(await box.ok('stop', 'a')).toBe('root/a is stopped\n');
  takeCalls(box);

  const b = await pidOf(box, 'b');
  await box.kill(b);
  await box.runningPid('b', b);
  await box.ok('wake_up');
  await box.kill(box.daemonPid());
  expect(await box.run('single')).toEqual(SILENT);
  await box.startDaemon();
  expect(await box.run('check', 'a')).toMatchObject({
    code: 1,
    stdout: 'a: WARNING, not running, stopped by an operator\n',
  });
  expect(takeCalls(box)).toEqual(['start b']);

  expect(await box.ok('start', 'a')).toBe('root/a is running\n');
  expect(takeCalls(box)).toEqual(['start a']);
});

test('a hold needs no daemon, and ends with a full stop', async () => {
  const box = new Sandbox();
  box.configure({ name: 'root', children: [{ name: 'group', children: [scripted(box, 'a')] }, worker('b')] });
  await box.ok('single');
  takeCalls(box);
  await box.ok('stop', 'group');
  expect(await box.run('single')).toEqual(SILENT);
  expect(takeCalls(box)).toEqual(['stop a']);

  await box.ok('stop');
  expect(await box.run('single')).toEqual(SILENT);
  expect(takeCalls(box).sort()).toEqual(['start a', 'start b', 'stop b']);
});

test('stop_children lasts until the next cycle and costs no adjustment; stop_supervisor spares them', async () => {
  const box = new Sandbox({ name: 'root', adjustments: 0, children: [worker('a')] });
  await box.startDaemon();
  await box.ok('stop_children');
  expect((await box.run('status', 'a')).code).toBe(3);
  await box.ok('wake_up');
  expect(takeCalls(box)).toEqual(['start a', 'stop a', 'start a']);

  const { daemon, nodes } = await box.status();
  await box.ok('stop_supervisor');
  expect([isRunning(daemon.pid), isRunning(nodes[1].pid)]).toEqual([false, true]);
  expect(await box.ok('stop_supervisor')).toBe('the daemon is not running\n');
});

test('a path that is wrong or ambiguous exits 2, and a start or stop that fails exits 1', async () => {
  const box = new Sandbox();
  const group = (name: string) => ({ name, children: [scripted(box, 'web')] });
  box.configure({ name: 'root', children: [group('eu'), group('us')] });
  await box.startDaemon();
  takeCalls(box);
  expect(await box.run('stop', 'web')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('could be root/eu/web or root/us/web'),
  });
  expect(await box.run('restart', 'eu/wbe')).toMatchObject({ code: 2, stderr: expect.stringContaining('no "eu/wbe"') });
  expect(takeCalls(box)).toEqual([]);

  box.write('web.fails-at-start', '');
  expect((await box.run('restart', 'eu/web')).code).toBe(1);
  box.write('web.code', '0\n');
  box.write('web.fails-at-stop', '');
  expect(await box.run('stop', 'us/web')).toMatchObject({ code: 1, stderr: expect.stringContaining('not be stopped') });
});
