import { childrenOf } from '../../lib/host/processes/procfs';
import { during } from '../e2e/sockets/support';
import { isRunning, type Sandbox } from '../e2e/support/sandbox';
import { freePort } from '../support/ports';
import { until } from '../support/until';
import { get, nginxIn, postgresBin, serverSandbox, user } from './servers';

const APP = `
def app(environ, start):
    start('200 OK', [])
    return [b'hello']
`;

function sandbox() {
  const box = serverSandbox();
  box.write('app.py', APP);
  return box;
}

const pidIn = (box: Sandbox, name: string, not?: number): Promise<number> =>
  until(() => Number(box.read(name)) !== not && Number(box.read(name)));

test('PostgreSQL and Redis say when they are ready, so what depends on them needs no retry', async () => {
  const box = sandbox();
  const bin = postgresBin();
  const once = { restart_policy: 'temporary' };
  const ready = { notify: true };
  const children = [
    { name: 'init', command: `${bin}/initdb --no-sync -A trust -D pg`, ...once },
    {
      name: 'postgres',
      command: `${bin}/postgres -D pg -k ${box.path('data')} -c listen_addresses=`,
      depends_on: ['init'],
      stop_signals: 'INT',
      stop_scope: 'leader',
      ready,
    },
    { name: 'redis', command: 'redis-server --port 0 --unixsocket redis.sock --supervised systemd', ready },
    {
      name: 'client',
      command: `${bin}/psql -h ${box.path('data')} -Atc 'select 42' postgres && redis-cli -s redis.sock ping`,
      shell: true,
      depends_on: ['postgres', 'redis'],
      stdout: 'client.log',
      ...once,
    },
  ];
  box.configure({ name: 'root', defaults: { user, directory: 'data' }, children });
  await box.startDaemon();
  await until(async () => (await box.node('client')).state === 'exited');
  expect(await until(() => box.read('client.log'))).toBe('42\nPONG\n');
  expect(await box.node('redis')).toMatchObject({ status_text: 'Ready to accept connections' });

  await box.stopSupervisor();
  await box.kill((await box.node('redis')).pid);
  await box.ok('single');
  expect(await box.node('redis')).toMatchObject({ state: 'running', restarts: 1 });
  expect(await box.node('postgres')).toMatchObject({ state: 'running', restarts: 0 });
  await box.ok('stop');
});

test('systemd-notify has its barrier lifted, by a daemon and by the keeper alike', async () => {
  const box = sandbox();
  const command =
    'set -e; systemd-notify --no-block --ready; ' +
    'for n in $(seq 3000); do systemd-notify --status=$n WATCHDOG=1; sleep 0.05; done';
  box.configure({ name: 'a', command, shell: true, user, ready: { notify: true }, health: { watchdog: 60 } });
  const advances = async () => {
    const count = async () => Number((await box.node('a')).status_text ?? 0);
    const before = await count();
    await until(async () => (await count()) > before + 1);
  };
  await box.startDaemon();
  await advances();
  await box.kill(box.daemonPid());
  await advances();
  await box.startDaemon();
  await advances();
  expect(await box.node('a')).toMatchObject({ state: 'running', restarts: 0 });
});

test('gunicorn takes our socket, so that its death refuses no request', async () => {
  const [box, port] = [sandbox(), await freePort()];
  const socket = { listen: `tcp://127.0.0.1:${port}`, pass: 'systemd' };
  box.configure({ name: 'web', command: 'gunicorn app:app', shell: true, user, socket, ready: { notify: true } });
  await box.startDaemon();
  const { pid, status_text } = await box.node('web');
  expect([status_text, await get(port)]).toEqual(['Gunicorn arbiter booted', 'hello']);

  const workers = childrenOf(pid);
  await box.kill(pid);
  await until(() => !workers.some(isRunning));
  expect(await get(port)).toBe('hello');
  expect(await box.runningPid('web')).not.toBe(pid);
});

test.each(['', '--daemon'])(
  'gunicorn %s is followed through its own upgrade, and restarted at its death',
  async (flag) => {
    const [box, port] = [sandbox(), await freePort()];
    const command = `gunicorn ${flag} --pid data/web.pid --bind 127.0.0.1:${port} --workers 2 app:app`;
    box.configure({ name: 'web', command, user, ready: { notify: true }, follow_pidfile: 'data/web.pid' });
    await box.startDaemon();
    const first = await pidIn(box, 'data/web.pid');
    expect(await box.node('web')).toMatchObject({ state: 'running', pid: first });

    const upgrade = async () => {
      await box.ok('signal', 'USR2', 'web');
      const next = await pidIn(box, 'data/web.pid.2');
      await until(() => childrenOf(next).length === 2);
      await box.ok('signal', 'TERM', 'web');
      expect([await box.runningPid('web', first), (await box.node('web')).restarts]).toEqual([next, 0]);
    };
    expect(new Set(await during(() => get(port), upgrade))).toEqual(new Set(['hello']));

    const second = await pidIn(box, 'data/web.pid');
    const workers = childrenOf(second);
    await box.kill(second);
    await box.runningPid('web', second);
    expect([workers.filter(isRunning), await get(port)]).toEqual([[], 'hello']);
  },
);

test.each(['daemon', 'single'])('nginx is followed into the background and through an upgrade (%s)', async (mode) => {
  const [box, port] = [sandbox(), await freePort()];
  const command = nginxIn(box, `listen 127.0.0.1:${port}; return 200 hello;`);
  box.configure({ name: 'nginx', command, follow_pidfile: 'nginx.pid' });
  const supervise = () => (mode === 'daemon' ? box.startDaemon() : box.ok('single'));
  const cycle = () => mode === 'daemon' || box.ok('single');
  await supervise();
  const first = box.track(await pidIn(box, 'nginx.pid'));
  expect([(await box.node('nginx')).pid, await get(port)]).toEqual([first, 'hello']);

  process.kill(first, 'SIGUSR2');
  const second = box.track(await pidIn(box, 'nginx.pid', first));
  await box.kill(first, 'QUIT');
  await cycle();
  expect([await box.runningPid('nginx', first), (await box.node('nginx')).restarts]).toEqual([second, 0]);

  if (mode === 'daemon') await box.kill(box.daemonPid());
  await supervise();
  const workers = (await until(() => childrenOf(second).length === 2 && childrenOf(second))).map((pid) =>
    box.track(pid),
  );
  await box.kill(second);
  await cycle();
  const third = box.track(await box.runningPid('nginx', second));
  expect([workers.filter(isRunning), await get(port)]).toEqual([[], 'hello']);
  await box.ok('stop');
  expect([isRunning(third), await get(port)]).toEqual([false, expect.stringContaining('fetch failed')]);
});
