import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, readlinkSync, rmSync } from 'node:fs';
import { until } from '../../support/until';
import { isRunning } from '../support/sandbox';
import { IDLE, pidOf } from '../support/services';
import { behind, daemonOf, exists, HOSTS, isLinux, isRoot, shell, stranger, treeOn } from './support';
import { describeIf } from '../../support/describe-if';

const id = (flag: string, user: string) => execFileSync('id', [flag, user], { encoding: 'utf8' }).trim();

describe.each(HOSTS)('on the %s host', (host) => {
  test('a command gets its umask and limits, and is restarted past its memory', async () => {
    const hog = 'fs.appendFileSync("hogs", "one\\n"); kept = Buffer.alloc(1e8, 1); setTimeout(() => {}, 3e5)';
    const box = treeOn(host, [
      shell('a', `umask; ulimit -n; ulimit -c; ${IDLE}`, { umask: '027', limits: { nofile: 99, core: 0 } }),
      shell('hog', `'${process.execPath}' -e '${hog}' & wait`, { limits: { memory: '90MB' } }),
    ]);
    await box.startDaemon();
    await until(() => box.lines('a.log').length === 3 && box.lines('hogs').length > 1);
    expect(box.lines('a.log')).toEqual(['0027', '99', '0']);
    expect(await box.ok('why', 'hog')).toContain('past its limit of 90');
  });

  test("a missing program, folder or user is that service's failure, and status says which", async () => {
    const broken = (name: string, keys: object) => ({ name, command: 'sleep 300', start_retries: 0, ...keys });
    const box = treeOn(host, [
      broken('program', { command: './absent' }),
      broken('folder', { directory: 'nowhere' }),
      broken('user', { user: 'no-such-user' }),
      shell('sound', IDLE),
    ]);
    expect((await box.run('start', '--daemon')).code).toBe(1);
    const rows = (await box.run('status')).stdout;
    expect(rows).toMatch(/program +failed.*cannot run \.\/absent: no such file/);
    expect(rows).toMatch(/folder +failed.*cannot enter .*nowhere: no such file/);
    expect(rows).toMatch(/user +failed.*cannot run as no-such-user: no such user/);
    expect(rows).toMatch(/sound +running/);
  });

  describeIf(isLinux)('on Linux', () => {
    test.each(['start', 'single'])('%s passes on no descriptor, and no ignored or blocked signal', async (command) => {
      const box = treeOn(host, [{ name: 'a', command: 'sleep 300', pidfile: 'a.pid' }]);
      behind(box, ['sh', '-c', 'trap "" HUP QUIT TSTP; exec "$@"', 'sh'], [command]);
      const proc = `/proc/${await pidOf(box, 'a')}`;
      await until(() => /\(sleep\) S/.test(readFileSync(`${proc}/stat`, 'utf8')));
      // In place of one that we inherited ourselves, the portable host can only put /dev/null.
      const open = readdirSync(`${proc}/fd`).filter((number) => readlinkSync(`${proc}/fd/${number}`) !== '/dev/null');
      expect(open).toEqual(['1', '2']);
      expect(readFileSync(`${proc}/status`, 'utf8')).toMatch(/SigBlk:\t0+\nSigIgn:\t0+\n/);
    });
  });

  describeIf(isRoot)('as root', () => {
    test.each([[['start', '--daemon']], [['single']]])('under %j, another user can open /dev/stdout', async (args) => {
      const script = 'id -u >/dev/stdout; id -G >/dev/stderr; [ "$HOME" = ~nobody ] && echo $USER; exec sleep 300';
      const box = treeOn(host, [{ name: 'a', command: ['sh', '-c', script], user: 'nobody', stdout: 'a.log' }]);
      await box.ok(...args);
      await until(() => box.lines('a.log').length === 3);
      expect(box.lines('a.log')).toEqual([id('-u', 'nobody'), id('-G', 'nobody'), 'nobody']);
    });
  });

  describeIf(isRoot && isLinux)('as root on Linux', () => {
    test("a marker counts on the service's user, and on no other", async () => {
      const asNobody = (name: string) => ({ name, command: 'sleep 300', user: 'nobody', pidfile: `${name}.pid` });
      const box = treeOn(host, [asNobody('a'), asNobody('b')]);
      await box.startDaemon();
      const [a, b] = [await pidOf(box, 'a'), await pidOf(box, 'b')];
      const impostor = async (of: number) => {
        await until(() => readFileSync(`/proc/${of}/comm`, 'utf8') === 'sleep\n');
        const marker = /(SIMPLEVISOR_RUN_\w+)=([^:]+:\d+)[^\0]*\0(?!.*SIMPLEVISOR_RUN)/s;
        const [, name, value] = await until(() => marker.exec(readFileSync(`/proc/${of}/environ`, 'utf8')));
        return stranger(box, { uid: 54321, gid: 54321, env: { [name]: value } });
      };
      const impostors = [await impostor(a), await impostor(b)];
      await box.kill(daemonOf(box));
      await box.kill(b);
      for (const file of [box.store, `${box.store}.runs`, box.path('b.pid')]) rmSync(file, { recursive: true });

      await box.startDaemon();
      expect([exists(box, 'b.pid'), (await box.node('a')).pid]).toEqual([true, a]);
      await box.ok('stop');
      expect([a, ...impostors].map(isRunning)).toEqual([false, true, true]);
    });
  });
});
