import { existsSync, rmSync } from 'node:fs';
import { identify, systemClock } from '../../lib/host';
import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';
import { pidOf, scripted, SILENT, takeCalls, worker } from './support/services';

function fromCron(box: Sandbox, ...args: string[]) {
  return box.begin(['--conf', box.path('simplevisor.json'), ...args], { cwd: '/', env: {} }).done;
}

test('with no environment and from any folder, it speaks only when something is wrong', async () => {
  const box = new Sandbox();
  box.configure({ name: 'root', children: [worker('a'), scripted(box, 'b')] }, { store: 'state/store.json' });
  for (const command of [['single'], ['single'], ['check', '--quiet']])
    expect(await fromCron(box, ...command)).toEqual(SILENT);

  await box.kill(await pidOf(box, 'a'));
  expect(await fromCron(box, 'check', '--quiet')).toMatchObject({
    code: 1,
    stdout: 'root: WARNING, not expected\n  a: WARNING, not running, not expected\n  b: OK, running, as expected\n',
  });
  expect(await fromCron(box, 'check', '--repair')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('warning: root/a was killed by SIGKILL'),
  });
  expect(await fromCron(box, 'single')).toEqual(SILENT);
  expect(takeCalls(box).sort()).toEqual(['start a', 'start a', 'start b']);
});

test('check and status create nothing', async () => {
  const box = new Sandbox({ name: 'root', children: [worker('a')] });
  expect([(await box.run('check')).code, (await box.run('status')).code]).toEqual([1, 3]);
  expect(existsSync(box.path('state'))).toBe(false);
});

test('what single started is taken over by the next single, and then by start', async () => {
  const box = new Sandbox({ name: 'root', children: [worker('a')] });
  await box.ok('single');
  const pid = await pidOf(box, 'a');
  await box.ok('single');
  expect(await box.status()).toMatchObject({ daemon: null, nodes: [{}, { state: 'running', pid }] });
  await box.ok('start', '--daemon');
  expect(await box.node('a')).toMatchObject({ state: 'running', pid, restarts: 0 });
  expect(takeCalls(box)).toEqual(['start a']);

  await box.kill(pid);
  const next = await pidOf(box, 'a', pid);
  // A single that finds a daemon asks it for a cycle.
  expect(await box.run('single')).toEqual(SILENT);
  await box.ok('stop_supervisor');
  expect(await box.run('single')).toEqual(SILENT);
  expect([isRunning(next), takeCalls(box)]).toEqual([true, ['start a']]);
});

test('a job that finished between runs never runs again, and one that failed does', async () => {
  const job = (name: string, code: number) => ({
    name,
    command: `echo ${name} >>calls; echo $$ >${name}.pid; until [ -e go ]; do sleep 0.02; done; exit ${code}`,
    shell: true,
    restart_policy: 'transient',
  });
  const box = new Sandbox({ name: 'root', children: [job('good', 0), job('bad', 1)] });
  await box.ok('single');
  const pids = [await pidOf(box, 'good'), await pidOf(box, 'bad')];
  const go = box.write('go', '');
  await until(() => !pids.some(isRunning));
  rmSync(go);
  takeCalls(box);

  expect(await box.ok('single')).toContain('root/bad exited with code 1');
  await pidOf(box, 'bad', pids[1]);
  expect(await box.run('single')).toEqual(SILENT);
  await box.ok('start', '--daemon');
  expect(await box.ok('check', 'good')).toBe('good: OK, not running, as expected\n');
  expect(takeCalls(box)).toEqual(['bad']);
});

test('eight overlapping runs start one copy, in silence', async () => {
  const box = new Sandbox();
  box.configure({ name: 'root', children: [worker('a'), scripted(box, 'b')] });
  const runs = await Promise.all(Array.from({ length: 8 }, () => fromCron(box, 'single')));
  expect(runs).toEqual(Array(8).fill(SILENT));
  expect(takeCalls(box).sort()).toEqual(['start a', 'start b']);
});

test('a run that is held up keeps out the next single, but not status, and leaves no lock when killed', async () => {
  const box = new Sandbox();
  box.configure({ name: 'root', children: [scripted(box, 'a')] });
  const hang = box.write('a.hangs-at-start', '');
  const stuck = box.begin(['single']);
  const script = await pidOf(box, 'a.hung');
  expect(await box.run('single')).toEqual(SILENT);
  expect((await box.status()).daemon).toBeNull();
  expect(takeCalls(box)).toEqual(['start a']);

  rmSync(hang);
  await box.kill(stuck.child.pid!);
  await box.kill(script);
  await box.ok('single');
  expect(takeCalls(box)).toEqual(['start a']);
});

test('a run that has held the lock for ten minutes is reported', async () => {
  const box = new Sandbox({ name: 'root', children: [worker('a')] });
  const claim = { version: 1, role: 'single', process: identify(process.pid), since: systemClock.now() - 601_000 };
  const lock = box.write('state/store.json.lock', JSON.stringify(claim));
  expect(await box.run('single')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`(pid ${process.pid}) has held the lock for 10m`),
  });
  expect(takeCalls(box)).toEqual([]);
  rmSync(lock);
});
