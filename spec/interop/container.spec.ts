import { existsSync, readFileSync } from 'node:fs';
import { childrenOf, procfs } from '../../lib/host/processes/procfs';
import { after, behind, counted, countTo, exists, HOSTS, isRoot, shell, treeOn } from '../e2e/processes/support';
import { IDLE, worker } from '../e2e/support/services';
import { until } from '../support/until';

/** Runs the command line in mounts of its own, which `mounts` arranges first. */
const unshared = (flags: string[], mounts: string) => [
  ...['unshare', ...(isRoot ? [] : ['--map-root-user']), '--mount', ...flags],
  ...['sh', '-ec', `${mounts}; cd "$PWD"; exec "$@"`, 'sh'],
];

const ONE_WRITABLE_FOLDER = `mount --bind "$PWD" "$PWD"
for place in / /tmp /var/tmp /run; do ! mountpoint -q $place || mount -o remount,bind,ro $place; done`;
const USERS = { root: [], 'another user': ['unshare', '--map-user=54321', '--map-group=54321'] };

describe.each(HOSTS)('on the %s host', (host) => {
  test.each(Object.keys(USERS))(
    'as pid 1 and %s, one writable folder will do, and TERM stops the tree',
    async (user) => {
      const look = 'echo $PPID $(id -u); touch /tmp/$$ 2>&1 | grep -o Read-only';
      const orphans = 'for n in 1 2 3; do (setsid true &); done';
      const box = treeOn(host, [shell('a', `${look}; ${orphans}; : >made; exec sleep 300`), worker('b')]);
      box.env.LC_ALL = 'C';
      const container = unshared(['--pid', '--mount-proc', '--kill-child'], ONE_WRITABLE_FOLDER);
      const { child, done } = behind(box, [...container, ...USERS[user]], ['start']);
      await until(() => exists(box, 'made') && exists(box, 'b.pid') && box.lines('a.log').length === 2);
      const init = box.track(childrenOf(child.pid!)[0]);
      expect(box.lines('a.log')).toEqual([user === 'root' ? '1 0' : '1 54321', 'Read-only']);

      // Node alone cannot wait for a process that it did not start.
      const unreaped = () =>
        childrenOf(init).filter((pid) => ['true', 'setsid'].includes(procfs.read(pid)?.name ?? ''));
      if (host === 'linux') await until(() => unreaped().length === 0);
      // The shell that made one may itself have reaped it, so not all three need be there.
      else await until(() => unreaped().some((pid) => procfs.read(pid)?.zombie));

      process.kill(init, 'SIGTERM');
      const stdout = host === 'linux' ? '' : expect.stringMatching(/^.* we are pid 1 and cannot reap orphans.*\n$/);
      expect(await done).toMatchObject({ code: 0, stdout, stderr: '' });
      expect(box.lines('calls')).toEqual(['start b', 'stop b']);
    },
  );

  test('a container that is killed and run again runs its finished jobs again', async () => {
    const job = shell('job', 'echo ran >>runs', { restart_policy: 'temporary' });
    const box = treeOn(host, [job, shell('web', 'exec sleep 300')]);
    for (const runs of [1, 2]) {
      const { child, done } = behind(box, unshared(['--pid', '--mount-proc', '--kill-child'], ':'), ['start']);
      await until(() => exists(box, 'runs') && box.lines('runs').length === runs);
      await until(() => existsSync(box.store) && readFileSync(box.store, 'utf8').includes('"exited"'));
      process.kill(childrenOf(child.pid!)[0], 'SIGKILL');
      await done;
    }
    expect(box.lines('runs')).toEqual(['ran', 'ran']);
  });

  test('a container that is killed while a significant job runs starts that job again', async () => {
    const main = shell('main', 'echo ran >>runs; exec sleep 300', { restart_policy: 'temporary', significant: true });
    const box = treeOn(host, [main]);
    for (const runs of [1, 2]) {
      const { child, done } = behind(box, unshared(['--pid', '--mount-proc', '--kill-child'], ':'), ['start']);
      await until(() => box.lines('runs').length === runs && box.read('state/store.json').includes('"process"'));
      process.kill(childrenOf(child.pid!)[0], 'SIGKILL');
      await done;
    }
    expect(box.lines('runs')).toEqual(['ran', 'ran']);
  });

  test('on a full disk services and commands go on, the loss is counted, and logging resumes', async () => {
    const fill = 'cat /dev/zero >state/filler 2>/dev/null';
    const script = `${after('1')}; ${fill}; ${countTo(100_000)}; : >said; ${after('2')}; rm state/filler; echo resumed`;
    const box = treeOn(host, [shell('a', `${script}; ${IDLE}`, { stdout: 'state/a.log' }), worker('b')]);
    const daemon = behind(box, unshared([], 'mkdir state; mount -t tmpfs -o size=1m tmpfs state'), ['start']);
    const inside = ['nsenter', `--target=${daemon.child.pid}`, '--mount'];
    if (!isRoot) inside.push('--user', '--preserve-credentials');
    const run = (...args: string[]) => behind(box, inside, [...args, '--conf', box.path('simplevisor.json')]).done;
    try {
      await until(() => exists(box, 'b.pid'));
      box.write('1', '');
      await until(() => exists(box, 'said') && daemon.stdout.includes('root/a: output is being lost'));
      expect((await run('restart', 'b')).code).toBe(0);
      expect(JSON.parse((await run('status', '--json')).stdout).nodes.slice(1)).toMatchObject([
        { state: 'running', restarts: 0, lost_bytes: counted(100_000).length },
        { state: 'running' },
      ]);
      box.write('2', '');
      await until(() => daemon.stdout.includes('bytes of output were lost before logging resumed'));
      expect((await run('logs', 'a')).stdout).toBe('resumed\n');
    } finally {
      daemon.child.kill('SIGTERM');
      await daemon.done;
    }
    expect(box.lines('calls')).toEqual(['start b', 'stop b', 'start b', 'stop b']);
  });
});
