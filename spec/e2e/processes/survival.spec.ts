import { readdirSync, renameSync } from 'node:fs';
import { identify } from '../../../lib/host';
import { until } from '../../support/until';
import { isRunning, type Sandbox } from '../support/sandbox';
import { IDLE, pidOf, SILENT, takeCalls, worker } from '../support/services';
import { after, daemonOf, detach, exists, HOSTS, isLinux, shell, stranger, treeOn } from './support';
import { describeIf } from '../../support/describe-if';

/** Rewrites the store and every record of a run. */
function editRecords(box: Sandbox, edit: (text: string) => string) {
  const records = readdirSync(`${box.store}.runs`).map((name) => `state/store.json.runs/${name}`);
  for (const file of ['state/store.json', ...records]) box.write(file, edit(box.read(file)));
}

describe.each(HOSTS)('on the %s host', (host) => {
  test('children outlive kill -9 and stop_supervisor, and are adopted with their pids and windows', async () => {
    const box = treeOn(host, [worker('a'), worker('b')]);
    await box.startDaemon();
    const first = await pidOf(box, 'a');
    await box.kill(first);
    const [a, b] = [await pidOf(box, 'a', first), await pidOf(box, 'b')];
    await box.wakeUp();
    takeCalls(box);

    await box.kill(daemonOf(box));
    await box.startDaemon();
    await box.stopSupervisor();
    expect(await box.run('single')).toEqual(SILENT);
    await box.startDaemon();
    expect((await box.status()).nodes).toMatchObject([
      { budget: { used: 1 } },
      { state: 'running', pid: a, restarts: 1 },
      { state: 'running', pid: b, restarts: 0 },
    ]);
    expect(takeCalls(box)).toEqual([]);

    // No cycle is due for an hour, so only the watch on an adopted child can bring this about.
    await box.kill(b);
    expect(isRunning(await pidOf(box, 'b', b))).toBe(true);
  });

  test('a daemon that is killed halfway through start-up leaves no twin', async () => {
    const names = Array.from({ length: 20 }, (_, index) => `s${index}`);
    const box = treeOn(
      host,
      names.map((name) => shell(name, `echo ${name} >>births; exec sleep 300`)),
    );
    const daemon = box.begin(['start']);
    await until(() => exists(box, 'births'));
    await box.kill(daemon.child.pid!);
    await box.startDaemon();
    await until(() => names.every((name) => box.lines('births').includes(name)));
    const pids = await Promise.all(names.map((name) => pidOf(box, name)));
    await box.ok('stop');
    expect([box.lines('births').length, pids.filter(isRunning)]).toEqual([20, []]);
  });

  test.each(['another process', 'an earlier boot'])('a recorded pid of %s is never signalled', async (whose) => {
    const box = treeOn(host, [shell('a', 'exec sleep 300')]);
    await box.startDaemon();
    const recorded = identify(await pidOf(box, 'a'))!;
    await box.stopSupervisor();
    await box.kill(recorded.pid);
    const other = identify(stranger(box))!;
    const start = whose === 'an earlier boot' ? other.start : String(Number(other.start) - 1);
    const boot = whose === 'an earlier boot' ? 'earlier' : other.boot;
    editRecords(box, (text) =>
      text
        .replaceAll(
          new RegExp(`"pid": ?${recorded.pid},\\s*"start": ?"\\d+"`, 'g'),
          `"pid":${other.pid},"start":"${start}"`,
        )
        .replaceAll(recorded.boot, boot),
    );
    expect(box.read('state/store.json')).toContain(`"pid":${other.pid},`);

    expect((await box.run('signal', 'KILL', 'a')).code).toBe(1);
    await box.run('single');
    const successor = await pidOf(box, 'a', recorded.pid);
    await box.ok('stop');
    expect([successor, other.pid].map(isRunning)).toEqual([false, true]);
  });

  describeIf(isLinux)('on Linux', () => {
    test('a run whose pid was never recorded is cleared away, even if only its pipe shows it', async () => {
      const script = `[ -e left.pid ] || env -i ${detach('echo $$ >left.pid; exec /bin/sleep 300')}; exec sleep 300`;
      const box = treeOn(host, [shell('a', script)]);
      await box.startDaemon();
      const [main, left] = [await pidOf(box, 'a'), await pidOf(box, 'left')];
      await box.stopSupervisor();
      await box.kill(main);
      editRecords(box, (text) => text.replace(/,"process":{.*?}/, ''));
      await box.run('single');
      await pidOf(box, 'a', main);
      expect(isRunning(left)).toBe(false);
    });
  });

  test('with all its state deleted, the next daemon still adopts', async () => {
    const box = treeOn(host, [shell('a', IDLE)]);
    await box.startDaemon();
    const pid = await pidOf(box, 'a');
    await box.kill(daemonOf(box));
    // In one step, since the keeper is about to write there.
    renameSync(box.path('state'), box.path('deleted'));
    await box.startDaemon();
    expect(await box.node('a')).toMatchObject({ state: 'running', pid });
  });
});

describe('an init script that is under way', () => {
  const scripted = (start: string, stop = 'rm up') => ({
    name: 'mail',
    start: ['sh', '-c', start],
    stop: ['sh', '-c', stop],
    status: ['sh', '-c', '[ -e up ] || exit 3'],
    timeout: 300,
  });

  test('is left to finish by stop_supervisor, and the next daemon waits for it', async () => {
    const box = treeOn(HOSTS[0], [scripted(`echo $$ >script.pid; echo start >>calls; ${after('go')}; : >up`)]);
    const first = box.begin(['start']);
    const script = await pidOf(box, 'script');
    await box.stopSupervisor();
    await first.done;
    expect(isRunning(script)).toBe(true);

    const second = box.begin(['start']);
    await until(async () => (await box.status()).daemon?.pid === second.child.pid);
    box.write('go', '');
    await until(async () => (await box.node('mail')).state === 'running');
    expect(takeCalls(box)).toEqual(['start']);
  });

  test('is killed by a second TERM', async () => {
    const box = treeOn(HOSTS[0], [scripted(': >up', 'rm up; echo $$ >script.pid; exec sleep 300')]);
    const daemon = box.begin(['start']);
    await until(() => exists(box, 'up'));
    daemon.child.kill('SIGTERM');
    const script = await pidOf(box, 'script');
    daemon.child.kill('SIGTERM');
    await daemon.done;
    expect(await until(() => !isRunning(script))).toBe(true);
  });
});
