import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { walFileOf } from '../../../lib/store/wal';
import { describeIf } from '../../support/describe-if';
import { until } from '../../support/until';
import { isRunning, type Sandbox } from '../support/sandbox';
import { HOSTS, isLinux, isRoot, stranger, treeOn } from './support';

/**
 * It drops every other sign of its run before it writes its pid file: parent, session, pipes and environment. It has one
 * worker. At USR2 it exits, and a new master takes the file over a little later.
 */
const DAEMON = String.raw`
  use POSIX; exit if fork; setsid; POSIX::close($_) for 0 .. 9; $0 = 'daemon' . ' ' x 100000;
  sub put { open(F, '>', $_[0]); print F "$_[1]\n"; close F }
  sub pause { select(undef, undef, undef, $_[0]) }
  sub live { pause(0.05) while -e 'simplevisor.json'; exit }
  sub serve { my $worker = fork or live(); put('worker', $worker); put($ARGV[0], $$) }
  $SIG{USR2} = sub { kill 9, 0 + qx(cat worker); unlink $ARGV[0]; exit if fork; pause(0.3); serve() };
  pause(0.1); serve(); live();
`;

const forking = (host: string, file = 'a.pid', keys: object = {}) =>
  treeOn(host, [{ name: 'a', command: ['perl', '-e', DAEMON, file], follow_pidfile: 'a.pid', ...keys }]);

const pidIn = (box: Sandbox, name: string, not?: number): Promise<number> =>
  until(() => Number(box.read(name)) !== not && Number(box.read(name)) && box.track(Number(box.read(name))));

describeIf(isLinux).each(HOSTS)('follow_pidfile on the %s host', (host) => {
  it('follows a daemon and its successor across our crash, and restarts it when it dies', async () => {
    const box = forking(host);
    await box.startDaemon();
    const first = await pidIn(box, 'a.pid');
    expect(await box.node('a')).toMatchObject({ state: 'running', pid: first });

    await box.ok('signal', 'USR2', 'a');
    const second = await box.runningPid('a', first);
    expect([second, (await box.node('a')).restarts]).toEqual([await pidIn(box, 'a.pid'), 0]);
    expect(await box.ok('events')).toContain(`root/a has a new main process (pid ${second})`);

    await box.kill(box.daemonPid());
    process.kill(second, 'SIGUSR2');
    const third = await pidIn(box, 'a.pid', second);
    await box.startDaemon();
    expect(await box.node('a')).toMatchObject({ state: 'running', pid: third, restarts: 0 });

    const worker = await pidIn(box, 'worker');
    await box.kill(third);
    const fourth = await box.runningPid('a', third);
    expect([fourth, isRunning(worker)]).toEqual([await pidIn(box, 'a.pid'), false]);
    const last = [fourth, await pidIn(box, 'worker')];
    await box.ok('stop');
    expect(last.filter(isRunning)).toEqual([]);
  });

  it("under single, takes a handover for no death, and a stranger's pid for no successor", async () => {
    const box = forking(host);
    await box.ok('single');
    const first = await pidIn(box, 'a.pid');
    process.kill(first, 'SIGUSR2');
    await until(() => !isRunning(first));
    await box.ok('single');
    const second = await pidIn(box, 'a.pid', first);
    expect(await box.node('a')).toMatchObject({ state: 'running', pid: second, restarts: 0 });

    const [other, worker] = [stranger(box), await pidIn(box, 'worker')];
    await box.kill(worker);
    await box.kill(second);
    box.write('a.pid', `${other}\n`);
    await box.ok('single');
    expect(await box.node('a')).toMatchObject({ pid: await pidIn(box, 'a.pid', other), restarts: 1 });
    await box.ok('stop');
    expect(isRunning(other)).toBe(true);
  });

  it('starts no second copy when we were killed before any pid was noted', async () => {
    const box = forking(host);
    await box.ok('single');
    const pid = await pidIn(box, 'a.pid');
    const file = `${box.store}.runs/${readdirSync(`${box.store}.runs`).find((name) => name.endsWith('.run'))}`;
    const { run, ...header } = JSON.parse(readFileSync(file, 'utf8').split('\n')[0]);
    const intent = { ...run, process: undefined, session: undefined, following: { file: box.path('a.pid') } };
    writeFileSync(file, `${JSON.stringify({ ...header, run: intent })}\n`);
    for (const lost of [box.store, walFileOf(box.store)]) rmSync(lost, { force: true });
    await box.ok('single');
    expect(await box.node('a')).toMatchObject({ state: 'running', pid });
  });

  it('fails the start, and leaves nothing running, when the program writes another file', async () => {
    const box = forking(host, 'other.pid', { ready: { exec: 'true', timeout: 1 }, start_retries: 0 });
    const other = stranger(box);
    box.write('a.pid', `${other}\n`);
    const { code, stdout, stderr } = await box.run('single');
    expect([code, stdout + stderr]).toEqual([1, expect.stringContaining('a.pid named none of its processes')]);
    const left = ['other.pid', 'worker'].map((name) => box.track(Number(box.read(name))));
    expect([...left, other].filter(isRunning)).toEqual([other]);
  });
});

/** As in Debian's nginx, the parent writes the pid file, so the master is named before it has its own session. */
const NAMED_EARLY = String.raw`
  use POSIX; sub put { open(F, '>', $_[0]); print F "$_[1]\n"; close F }
  sub pause { select(undef, undef, undef, 0.02) }
  if (my $master = fork) { put('a.pid', $master); exit }
  pause() until -e 'go' or !-e 'simplevisor.json';
  setsid; POSIX::close($_) for 0 .. 9; $0 = 'daemon' . ' ' x 100000;
  unless (fork) { open(F, '>', 'worker'); setuid(65534); print F "$$\n"; close F; sleep 300; exit }
  pause() while -e 'simplevisor.json';
`;

describeIf(isLinux && isRoot)('follow_pidfile with workers of another user', () => {
  it('stops the workers of a master that died while nothing supervised', async () => {
    const box = treeOn('linux', [{ name: 'a', command: ['perl', '-e', NAMED_EARLY], follow_pidfile: 'a.pid' }]);
    await box.ok('single');
    box.write('go', '');
    const [master, worker] = [await pidIn(box, 'a.pid'), await pidIn(box, 'worker')];
    await box.kill(master);
    // Until it is reaped, the master's pid shows whose session that is.
    await until(() => !existsSync(`/proc/${master}`));
    rmSync(box.path('go'));
    await box.ok('single');
    await pidIn(box, 'a.pid', master);
    expect(isRunning(worker)).toBe(false);
  });
});
