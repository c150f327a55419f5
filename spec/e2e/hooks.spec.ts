import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';

const LOG = 'state/store.json.logs/a.log';

test('hooks have the folder, the environment and the log of their service, and MAINPID', async () => {
  const hook = (name: string) => `echo ${name} $WORD $MAINPID $(basename "$PWD")`;
  const box = new Sandbox({
    name: 'a',
    command: 'exec sleep 1000',
    shell: true,
    directory: 'folder',
    env: { WORD: 'hello' },
    before_start: hook('before'),
    stop_command: ['kill', '$MAINPID'],
    after_stop: hook('after'),
    reload_check: 'cat complaints >&2 && ! test -s complaints',
    reload_command: hook('reload'),
  });
  box.write('folder/complaints', 'line 3 is wrong\n');
  await box.ok('single');
  const { pid } = await box.node('a');
  expect(await box.run('reload', 'a')).toMatchObject({ code: 1, stderr: expect.stringMatching(/^line 3 is wrong$/m) });
  box.write('folder/complaints', '');
  await box.ok('reload', 'a');
  await box.ok('stop');
  expect(box.lines(LOG)).toEqual([
    'before hello folder',
    'line 3 is wrong',
    `reload hello ${pid} folder`,
    `after hello ${pid} folder`,
  ]);
});

test('with no daemon, a stop hook runs as its service did, or not at all', async () => {
  const service = (name: string, keys: object) => ({
    name,
    command: 'sleep 1000',
    after_stop: ['sh', '-c', `echo ${name} $WORD $(nice) >> "$0"`, box.path('hooks')],
    ...keys,
  });
  const box = new Sandbox();
  const staying = [service('plain', { nice: 19 }), service('unknown', { env: { WORD: 'lost' } })];
  box.configure({ name: 'root', children: [...staying, service('gone', { env: { WORD: 'kept' }, nice: 19 })] });
  await box.ok('single');
  box.configure({ name: 'root', children: staying });
  await box.ok('single');
  box.configure({ name: 'root', children: 'broken' });
  await box.ok('stop');
  expect(box.lines('hooks')).toEqual(['gone kept 19', 'plain 19']);
});

test("`--wait` waits for a job's after_stop, which then runs once", async () => {
  const box = new Sandbox({
    name: 'a',
    command: 'true',
    schedule: '@yearly',
    after_stop: 'sh -c "sleep 0.3; echo after"',
  });
  await box.ok('single');
  expect(await box.ok('start', 'a', '--wait')).toBe('after\n');
  await box.ok('stop');
  expect(box.lines(LOG)).toEqual(['after']);
});

test("our successor ends a hook's whole family when the service is stopped", async () => {
  const box = new Sandbox({
    name: 'a',
    command: 'touch started',
    before_start: ['sh', '-c', '(setsid sleep 1000 & echo $! > escaped); exec sleep 1000'],
  });
  box.begin(['start']);
  const escaped = box.track(Number(await until(() => box.read('escaped'), 'the hook')));
  await box.kill(box.daemonPid());
  await box.ok('stop');
  expect([isRunning(escaped), box.lines('started')]).toEqual([false, []]);
});

test('a run that a failed overlap has kept still has its pid file, its output and its exit code', async () => {
  const box = new Sandbox({
    name: 'a',
    command: [
      'sh',
      '-c',
      'test -e broken && exit 3; trap "echo last words; exit 7" USR1; echo up; while :; do sleep 1000 & wait; done',
    ],
    ready: { log: 'up' },
    overlap: true,
    pidfile: 'a.pid',
  });
  await box.ok('single');
  const { pid } = await box.node('a');
  box.write('broken', '');
  expect((await box.run('restart', 'a')).code).toBe(1);
  expect(box.lines('a.pid')).toEqual([String(pid)]);
  await box.kill(pid, 'USR1');
  await box.run('single');
  expect(box.read('state/store.json.journal')).toMatch(/"died".*"code":7.*"last words"/);
});
