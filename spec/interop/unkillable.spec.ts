import { behind, HOSTS, isRoot, treeOn } from '../e2e/processes/support';
import { pidOf } from '../e2e/support/services';
import { until } from '../support/until';
import { describeIf } from '../support/describe-if';

// A supervisor that lacks the right to signal its child sees what it would of one that is stuck in the kernel.
const WITHOUT_KILL = ['setpriv', '--bounding-set=-kill', '--inh-caps=-kill'];
const command = ['sh', '-c', 'echo up; exec sleep 300'];
const SERVICE = { name: 'a', command, user: 'nobody', pidfile: 'a.pid', stdout: 'a.log', stop_timeout: '100ms' };

describeIf(isRoot)('as root', () => {
  test.each(HOSTS)('on the %s host, a process that outlives KILL is named, and gets no twin', async (host) => {
    const box = treeOn(host, [SERVICE]);
    await behind(box, WITHOUT_KILL, ['start', '--daemon']).done;
    const pid = await pidOf(box, 'a');
    await until(() => box.read('a.log'));
    const stderr = expect.stringContaining(`sleep (pid ${pid}) outlived SIGKILL`);
    expect(await box.run('restart', 'a')).toMatchObject({ code: 1, stderr });
    expect([await box.node('a'), box.lines('a.log')]).toMatchObject([{ state: 'dirty', pid }, ['up']]);

    await box.kill(pid);
    await box.ok('start', 'a');
    await until(() => box.lines('a.log').length === 2);
    await pidOf(box, 'a', pid);
    await box.ok('stop_supervisor');
  });
});

describeIf(!isRoot)('as an ordinary user', () => {
  test('only root can start a process that it cannot kill', async () => {
    const { stderr } = await treeOn(HOSTS[0], [SERVICE]).run('single');
    expect(stderr).toContain('only root can change user');
  });
});
