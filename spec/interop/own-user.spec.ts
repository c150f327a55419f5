import { chmodSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { accountOf } from '../../lib/host/users';
import { ownerFileFor, readOwner } from '../../lib/store/owner';
import { defaultStore, statePathsFor } from '../../lib/store/paths';
import { isRunning, Sandbox } from '../e2e/support/sandbox';
import { until } from '../support/until';
import { describeIf } from '../support/describe-if';

const CONFIG = `
[supervisord]
user = nobody
minprocs = 10

[program:a]
command = sh -c 'id -u; exec sleep 600'
startsecs = 0
stdout_logfile = a.log
`;

/** With the default store, which is what makes the tree hard to find again. */
async function withTree(work: (box: Sandbox) => Promise<void>) {
  const box = new Sandbox();
  chmodSync(box.folder, 0o777);
  chmodSync(box.write('supervisord.conf', CONFIG), 0o600);
  const sought = defaultStore(box.path('supervisord.conf'));
  try {
    await work(box);
  } finally {
    await box.run('stop');
    const store = readOwner(sought)?.store ?? sought;
    const refuge = `/tmp/simplevisor-ts-${accountOf('nobody').uid}/${statePathsFor(store).preferred.treeId}`;
    for (const path of [ownerFileFor(sought), ownerFileFor(store), dirname(store), refuge]) {
      rmSync(path, { recursive: true, force: true });
    }
  }
}

describeIf(process.getuid?.() === 0)('as root', () => {
  test("a tree that root handed over is found again, whatever becomes of its config's user", () =>
    withTree(async (box) => {
      const { uid } = accountOf('nobody');
      await box.ok('start');
      const pid = box.track(await box.runningPid('a'));
      const daemon = box.track((await box.status()).daemon.pid);
      expect(await until(() => box.read('a.log'))).toBe(`${uid}\n`);
      expect(['supervisord.pid', 'supervisord.log'].map((name) => statSync(box.path(name)).uid)).toEqual([uid, uid]);
      expect(await box.ok('ctl', 'pid')).toBe(`${daemon}\n`);
      expect(await box.ok('status', '-p', 'supervisord.pid')).toContain(String(pid));
      expect((await box.run('start')).stderr).toContain(`running already, as pid ${daemon}`);

      await box.kill(daemon);
      await box.ok('start');
      box.track((await box.status()).daemon.pid);
      expect(await box.runningPid('a')).toBe(pid);

      box.write('supervisord.conf', CONFIG.replace('user = nobody', ''));
      expect((await box.run('start')).stderr).toContain('it was started as nobody; stop it before it can run as root');
      box.write('supervisord.conf', '[program:a]\n');
      expect(await box.runningPid('a')).toBe(pid);
      await box.ok('stop');
      expect(isRunning(pid)).toBe(false);
    }));
});

describeIf(process.getuid?.() !== 0)('as an ordinary user', () => {
  test('only root can hand a tree to another user', async () => {
    const box = new Sandbox({ name: 'a', command: 'true' }, { user: 'root' });
    expect(await box.run('start')).toMatchObject({ code: 1, stderr: expect.stringContaining('only root can') });
  });
});
