import { once } from 'node:events';
import { existsSync, linkSync, readdirSync, readFileSync, readlinkSync, rmSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { networkInterfaces } from 'node:os';
import { until } from '../../support/until';
import { freePort } from '../operating/support';
import { HOSTS, isLinux, isRoot, shell, treeOn } from '../processes/support';
import { call, during, poolOn, WORKER } from './support';
import { describeIf } from '../../support/describe-if';

const hasIPv6 = Object.values(networkInterfaces()).some((list) => list?.some(({ address }) => address === '::1'));

describe.each(HOSTS)('a shared socket on the %s host', (host) => {
  it.each(['tcp', 'unix'])(
    'refuses nobody through a backoff and a rolling restart of one instance (%s)',
    async (kind) => {
      const { box, ask, closed } = await poolOn(host, kind, { backoff: { initial: '300ms' } });
      await box.startDaemon();
      const first = (await ask()) as number;
      await box.kill(first);
      const second = await ask();
      expect(second).toBe(await box.runningPid('web', first));

      const answers = await during(ask, () => box.ok('restart', 'web', '--rolling'));
      expect(new Set(answers)).toEqual(new Set([second, await box.runningPid('web')]));
      await box.ok('stop');
      expect(await ask()).toBe(closed);
      expect(readdirSync(box.folder).filter((name) => name.includes('sock'))).toEqual([]);
    },
  );

  it('is closed when the last of its services is stopped, fails or is removed', async () => {
    const { box, ask, socket, configure } = await poolOn(host, 'unix', { instances: 2 });
    await box.startDaemon();
    await box.ok('stop', 'web-0');
    expect(await ask()).toBe(await box.runningPid('web-1'));
    await box.ok('stop', 'web-1');
    expect(await ask()).toBe('ENOENT');
    await box.ok('start', 'web-0');
    expect(await ask()).toBe(await box.runningPid('web-0'));

    box.configure({ name: 'root', children: [shell('other', 'exec sleep 300')] });
    await box.ok('reload');
    expect(await ask()).toBe('ENOENT');

    configure({ socket, instances: undefined, command: 'false', start_retries: 1 });
    await box.run('reload');
    await until(async () => (await box.node('web')).state === 'failed');
    expect(await ask()).toBe('ENOENT');
  });

  it('keeps its clients through a reload of its mode, owner and backlog', async () => {
    const { box, ask, socket, configure } = await poolOn(host, 'unix');
    await box.startDaemon();
    const before = statSync(box.path('web.sock'));
    expect(before.mode & 0o777).toBe(0o700);
    const uid = isRoot ? 1 : before.uid;
    configure({ socket: { listen: socket, chmod: '660', chown: String(uid), backlog: 7 } });
    const answers = await during(ask, () => box.ok('reload'));
    expect(answers.filter((answer) => typeof answer === 'string')).toEqual([]);
    expect(statSync(box.path('web.sock'))).toMatchObject({ ino: before.ino, uid, mode: 0o140660 });
  });

  it('replaces a stale file, and fails with the reason where the address is taken', async () => {
    const box = treeOn(host, []);
    const port = await freePort();
    const owners = [createServer(), createServer(), createServer()];
    const addresses = [{ path: box.path('live') }, { host: '127.0.0.1', port }, { path: box.path('brief') }];
    for (const [at, server] of owners.entries()) {
      await once(
        server.on('connection', (client) => client.on('error', () => {}).end('1')).listen(addresses[at]),
        'listening',
      );
    }
    try {
      linkSync(box.path('brief'), box.path('stale'));
      await once(owners[2].close(), 'close');
      box.write('plain', 'precious');
      const long = 'x'.repeat(110);
      const places = {
        stale: 'unix://stale',
        live: 'unix://live',
        plain: 'unix://plain',
        long: `unix://${long}`,
        port: `tcp://127.0.0.1:${port}`,
      };
      const children = Object.entries(places).map(([name, socket]) => ({ name, ...WORKER, socket, start_retries: 0 }));
      box.configure({ name: 'root', children });
      await box.tryStartDaemon();

      expect(await call({ path: box.path('stale') })).toBe(await box.runningPid('stale'));
      const { stdout } = await box.run('status');
      expect(stdout).toContain(`cannot listen on unix://${box.path('live')}: another program is listening there`);
      expect(stdout).toContain(`cannot listen on tcp://127.0.0.1:${port}: another program is listening there`);
      expect(stdout).toContain('plain: a file that is no socket is there');
      expect(stdout).toContain(`${long}: the path is too long`);
      await box.ok('stop');
      expect([await call(addresses[0]), box.read('plain')]).toEqual([1, 'precious']);
    } finally {
      for (const server of owners) server.close();
    }
  });

  it('restarts the pool on a new file when its own is removed', async () => {
    const { box, ask } = await poolOn(host, 'unix', {}, { adjustments: 0 });
    await box.startDaemon();
    const first = (await ask()) as number;
    rmSync(box.path('web.sock'));
    await box.wakeUp();
    expect(await ask()).toBe(await box.runningPid('web', first));
  });

  if (hasIPv6) {
    it('listens on IPv6', async () => {
      const port = await freePort();
      const box = treeOn(host, [{ name: 'web', ...WORKER, socket: `tcp://[::1]:${port}` }]);
      await box.startDaemon();
      expect(await call({ host: '::1', port })).toBe(await box.runningPid('web'));
    });
  }

  describeIf(isLinux)('on Linux', () => {
    const descriptorsOf = (pid: number) =>
      readdirSync(`/proc/${pid}/fd`).map((name) => readlinkSync(`/proc/${pid}/fd/${name}`));
    const blocks = (pid: number) =>
      (parseInt(/flags:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/fdinfo/0`, 'utf8'))![1], 8) & 0o4000) === 0;

    it('is descriptor 0, blocking, with its backlog, and goes to no other child', async () => {
      const sleeper = (name: string, keys = {}) => shell(name, 'exec sleep 300', keys);
      const box = treeOn(host, [
        sleeper('web', { socket: { listen: 'unix://web.sock', backlog: 1 } }),
        sleeper('other'),
      ]);
      await box.startDaemon();
      const [web, other] = [await box.runningPid('web'), await box.runningPid('other')];
      await until(() => [web, other].every((pid) => readFileSync(`/proc/${pid}/stat`, 'utf8').includes('(sleep) S')));
      const [input, ...rest] = descriptorsOf(web);
      expect([input, blocks(web)]).toEqual([expect.stringMatching(/^socket:/), true]);
      expect([...rest, ...descriptorsOf(other)]).not.toContain(input);

      // Linux queues one more than the backlog. Nobody accepts, so the others wait until it is closed.
      const calls = [1, 2, 3].map(() => call({ path: box.path('web.sock') }));
      expect(await calls[2]).toBe('EAGAIN');
      await box.ok('stop', 'web');
      expect(await Promise.all(calls.slice(0, 2))).toEqual(['ECONNRESET', 'ECONNRESET']);
      expect(existsSync(box.path('web.sock'))).toBe(false);
    });

    it('is not made blocking under a process that has chosen otherwise', async () => {
      const { box, socket, configure } = await poolOn(host, 'unix');
      configure({}, shell('late', 'exec sleep 300', { socket, depends_on: ['web'] }));
      await box.startDaemon();
      expect(blocks(await box.runningPid('web'))).toBe(false);
    });
  });
});
