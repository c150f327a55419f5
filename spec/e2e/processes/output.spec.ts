import { once } from 'node:events';
import { statSync } from 'node:fs';
import { until } from '../../support/until';
import { isRunning } from '../support/sandbox';
import { IDLE, pidOf, SILENT } from '../support/services';
import { after, behind, counted, countTo, daemonOf, exists, HOSTS, isLinux, shell, treeOn, wholeLog } from './support';
import { describeIf } from '../../support/describe-if';

describe.each(HOSTS)('on the %s host', (host) => {
  test('under cron a talkative child never blocks, and its log rotates', async () => {
    const logs = { max_size: '256KB', backups: 'unlimited', compress: true };
    const box = treeOn(host, [shell('a', `${after('go')}; ${countTo(400_000)}; : >said; ${IDLE}`, { logs })]);
    expect(await box.run('single')).toEqual(SILENT);
    box.write('go', '');
    await until(() => exists(box, 'said') && exists(box, 'a.log.9.gz'));
    expect(await box.run('single')).toEqual(SILENT);
    await box.ok('stop');
    expect(wholeLog(box, 'a.log') === counted(400_000)).toBe(true);
    expect(statSync(box.path('a.log')).size).toBeLessThanOrEqual(256 * 1024);
  });

  test('the last words of a child that ends just after kill -9 of the daemon are kept', async () => {
    const box = treeOn(host, [shell('a', `${after('go')}; echo last words`)]);
    await box.startDaemon();
    await box.kill(daemonOf(box));
    box.write('go', '');
    expect(await until(() => box.read('a.log'))).toBe('last words\n');
  });

  test('inherit passes bytes unchanged, and --log-format json makes lines of them', async () => {
    const keys = { stdout: 'inherit', stderr: 'inherit', restart_policy: 'temporary', significant: true };
    const box = treeOn(host, [shell('a', String.raw`printf 'one\033[1m\n"two'; echo oops >&2`, keys)]);
    expect(await box.run('start')).toMatchObject({ code: 0, stdout: 'one\x1b[1m\n"two', stderr: 'oops\n' });

    const { stdout, stderr } = await box.run('start', '--log-format', 'json', '--loglevel', 'info');
    const records = `${stdout}${stderr}`
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(records.filter(({ stream }) => stream)).toMatchObject([
      { path: 'root/a', stream: 'stdout', message: 'one\x1b[1m' },
      { path: 'root/a', stream: 'stdout', message: '"two' },
      { path: 'root/a', stream: 'stderr', message: 'oops' },
    ]);
  });
});

describeIf(isLinux)('on Linux', () => {
  test('what single leaves behind holds no descriptor of the cron job, such as its lock', async () => {
    const box = treeOn(HOSTS[0], [shell('a', IDLE)]);
    const { child, done } = behind(box, [], ['single'], [...Array(40).fill('ignore'), 'pipe']);
    // It ends only when the last holder has let go.
    await once(child.stdio[40]!.resume(), 'end');
    expect([(await done).code, isRunning(await pidOf(box, 'a'))]).toEqual([0, true]);
  });
});

test('logs merges a subtree, reaches into backups, and needs no daemon', async () => {
  const box = treeOn(HOSTS[0], [
    shell('a', `${countTo(3000)}; ${IDLE}`, { logs: { max_size: '2KB', compress: true } }),
    shell('b', `echo out; echo err >&2; ${IDLE}`, { stdout: undefined, stderr: 'b.err' }),
  ]);
  await box.startDaemon();
  await until(() => box.read('a.log').endsWith('3000\n') && box.read('b.err'));
  expect(await box.ok('logs', '-n', '2')).toBe('a | 2999\na | 3000\nb | out\n');
  await box.ok('stop');
  expect(await box.ok('logs', 'a', '-n', '3000')).toBe(counted(3000));
  expect(await box.ok('logs', 'b', '--stderr')).toBe('err\n');
});

test('logs -f gives each line once, across rotations and a change of supervisor', async () => {
  const logs = { max_size: '16KB', backups: 'unlimited', compress: true };
  const script = `echo ready; ${after('1')}; ${countTo(20_000)}; ${after('2')}; ${countTo(20_000)}; ${IDLE}`;
  const box = treeOn(HOSTS[0], [shell('a', script, { logs })]);
  await box.startDaemon();
  const follower = box.begin(['logs', '-f', 'a']);
  await until(() => follower.stdout === 'ready\n');
  box.write('1', '');
  await box.stopSupervisor();
  box.write('2', '');
  const expected = `ready\n${counted(20_000).repeat(2)}`;
  await until(() => follower.stdout.length >= expected.length);
  expect(follower.stdout === expected).toBe(true);
});
