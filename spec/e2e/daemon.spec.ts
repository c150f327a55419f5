import { existsSync, statSync } from 'node:fs';
import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';
import { pidOf, takeCalls, worker } from './support/services';

const TREE = { name: 'root', children: [worker('a')] };
const DEAF = {
  name: 'a',
  command: 'trap "echo TERM >>calls" TERM; echo $$ >a.pid; while :; do sleep 1 & wait; done',
  shell: true,
  stop_timeout: 300,
};

test.each(['SIGTERM', 'SIGINT'] as const)('%s stops the tree, and a second one kills it', async (signal) => {
  const box = new Sandbox({ name: 'root', children: [DEAF, worker('b')] }, { pidfile: 'pid' });
  const daemon = box.begin(['start']);
  const [a, b] = [await pidOf(box, 'a'), await pidOf(box, 'b')];
  daemon.child.kill(signal);
  await until(() => box.lines('calls').includes('TERM') && !isRunning(b));
  expect(isRunning(a)).toBe(true);

  // An INT that follows another too closely is taken for its echo.
  await until(() => daemon.stdout.includes(`a second ${signal}`) || !daemon.child.kill(signal));
  expect((await daemon.done).code).toBe(0);
  expect([isRunning(a), existsSync(box.path('pid'))]).toEqual([false, false]);
});

test("USR1 does not open Node's inspector", async () => {
  const box = new Sandbox(TREE);
  const daemon = box.begin(['start']);
  await pidOf(box, 'a');
  daemon.child.kill('SIGUSR1');
  await box.ok('wake_up');
  daemon.child.kill('SIGTERM');
  expect(await daemon.done).toMatchObject({ code: 0, stdout: '', stderr: '' });
});

test('a second start is refused, and starts nothing', async () => {
  const box = new Sandbox(TREE, { daemon: true, pidfile: 'pid' });
  await box.ok('start');
  const stderr = expect.stringContaining(`running already, as pid ${Number(box.read('pid'))}`);
  expect(await box.run('start')).toMatchObject({ code: 1, stderr });
  expect(takeCalls(box)).toEqual(['start a']);
});

test('--pidfile alone finds the daemon, from any folder', async () => {
  const box = new Sandbox(TREE);
  const byPidfile = (...args: string[]) => box.begin(['-p', box.path('run/pid'), ...args], { cwd: '/' }).done;
  for (const [command, code] of Object.entries({ status: 3, stop: 0, wake_up: 0 }))
    expect(await byPidfile(command)).toMatchObject({ code, stdout: 'the daemon is not running\n' });

  await box.ok('start', '--daemon', '--pidfile', 'run/pid');
  expect(JSON.parse((await byPidfile('status', '--json')).stdout).daemon).toEqual({ pid: Number(box.read('run/pid')) });
  for (const command of [['restart_child', 'root/a'], ['stop_supervisor'], ['check'], ['stop']])
    expect((await byPidfile(...command)).code).toBe(0);
  expect(takeCalls(box)).toEqual(['start a', 'stop a', 'start a', 'stop a']);
  expect((await byPidfile('status')).code).toBe(3);
});

test('a stale pid file or socket blocks no start, and the pid in it is never signalled', async () => {
  const box = new Sandbox(TREE, { pidfile: 'pid' });
  await box.ok('start', '--daemon');
  await box.kill(Number(box.read('pid')));
  const bystander = await pidOf(box, 'a');
  box.write('pid', `${bystander}\n`);
  expect(existsSync(`${box.store}.sock`)).toBe(true);
  expect((await box.run('status')).code).toBe(3);
  await box.ok('stop_supervisor');

  await box.ok('start', '--daemon');
  expect(await box.status()).toMatchObject({
    daemon: { pid: Number(box.read('pid')) },
    nodes: [{}, { pid: bystander }],
  });
});

test('the socket has mode 0600, and works under a very long path', async () => {
  const box = new Sandbox();
  box.store = box.path(`${'deep'.repeat(40)}/${'er'.repeat(80)}/store.json`);
  box.configure(TREE);
  await box.ok('start', '--daemon');
  const socket = statSync(`${box.store}.sock`);
  expect([socket.isSocket(), socket.mode & 0o777]).toEqual([true, 0o600]);
  await box.ok('stop');
  expect([takeCalls(box), existsSync(`${box.store}.sock`)]).toEqual([['start a', 'stop a'], false]);
});
