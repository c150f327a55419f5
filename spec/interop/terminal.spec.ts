import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync } from 'node:fs';
import { procfs, childrenOf } from '../../lib/host/processes/procfs';
import { isRunning, Sandbox } from '../e2e/support/sandbox';
import { tree } from '../supervisord/rpc/support';
import { until } from '../support/until';

const onTerminal = (script: string, keys = {}) =>
  tree({ name: 'app', tty: true, command: ['/bin/sh', '-c', script], stdout: 'app.log', ...keys });

test.each([{}, { timestamps: true }])(
  'no line is lost, doubled or left with a CR by kill -9, with %j',
  async (logs) => {
    const script =
      'n=0; until [ -e end ]; do seq $((n + 1)) $((n + 5000)); n=$((n + 5000)); done; echo $n >count; read _';
    const box = new Sandbox(onTerminal(script, { logs: { max_size: '10MB', backups: 10_000, ...logs } }));
    await box.startDaemon();
    const pid = await box.runningPid('app');
    for (let round = 0; round < 5; round++) {
      await box.kill(box.daemonPid());
      await box.startDaemon();
    }
    expect(await box.runningPid('app')).toBe(pid);
    box.write('end', '');
    const count = Number(await until(() => box.read('count')));
    await box.ok('stop');
    const backups = readdirSync(box.folder).filter((name) => /^app\.log\.\d+$/.test(name));
    const names = [...backups.map((_, index) => `app.log.${backups.length - index}`), 'app.log'];
    // There are millions of lines, which is too many for jest.
    const compare = `cat "$@" | cut -d ' ' -f 2 | cmp - <(seq ${count}) 2>&1 && echo same`;
    expect(String(spawnSync('bash', ['-c', compare, '-', ...names], { cwd: box.folder }).stdout)).toBe('same\n');
  },
);

test('under single it runs on between cycles, and its exit code is known', async () => {
  const script = 'tty; until [ -e end ]; do sleep 0.02; done; echo bye; exit 7';
  const box = new Sandbox(onTerminal(script, { restart_policy: 'temporary' }));
  await box.ok('single');
  const pid = await box.runningPid('app');
  await box.ok('single');
  box.write('end', '');
  await until(() => !isRunning(pid) && box.read('app.log').includes('bye'));
  await box.run('single');
  expect(box.read('app.log')).toMatch(/^\/dev\/pts\/\d+\nbye\n$/);
  expect(await box.ok('why', 'app')).toContain('exited with code 7');
});

(process.getuid?.() === 0 ? test : test.skip)('another user owns its terminal, and stderr may go apart', async () => {
  const script = 'id -un >"$(tty)"; [ -t 2 ] || echo apart >/dev/stderr; read _';
  const box = new Sandbox(onTerminal(script, { user: 'nobody', stderr: 'err.log' }));
  chmodSync(box.folder, 0o755);
  await box.startDaemon();
  await until(() => box.read('app.log') && box.read('err.log'));
  expect([box.read('app.log'), box.read('err.log')]).toEqual(['nobody\n', 'apart\n']);
});

test('a run whose relay is killed is restarted, even if it ignores HUP', async () => {
  const box = new Sandbox(onTerminal('trap "" HUP; echo up; exec sleep 600'));
  await box.startDaemon();
  const pid = await box.runningPid('app');
  await until(() => box.read('app.log'));
  const relay = childrenOf(box.daemonPid()).find((child) =>
    procfs.read(child)?.commandLine().includes('simplevisor-terminal'),
  );
  await box.kill(relay!);
  await box.runningPid('app', pid);
  await until(() => box.read('app.log') === 'up\nup\n');
});

test('each run of an overlap has a terminal of its own, and keys that nobody read leave no helper behind', async () => {
  const script = 'stty raw -echo; tty; exec sleep 600';
  const box = new Sandbox(onTerminal(script, { overlap: true, ready: { log: '^/dev/pts/[0-9]+$' } }));
  await box.startDaemon();
  const helpers = childrenOf(box.daemonPid());
  const attach = box.begin(['attach', 'app'], { stdio: 'pipe' });
  attach.child.stdin!.on('error', () => undefined).write('x'.repeat(1_000_000));
  await until(() => attach.stderr.includes('attached'));
  await box.ok('restart', 'app');
  expect((await attach.done).stderr).toContain('top/app was killed by SIGTERM, and is restarted');
  expect(new Set(box.lines('app.log')).size).toBe(2);
  await until(() => helpers.filter(isRunning).length === 1, 'only the fd holder to be left of them');
});
