import { spawnSync } from 'node:child_process';
import { constants } from 'node:os';
import { childrenOf } from '../../lib/host/processes/procfs';
import { describeIf } from '../support/describe-if';
import { textOf } from '../support/files';
import { until } from '../support/until';
import { behind } from './processes/support';
import { isRunning, Sandbox } from './support/sandbox';
import { pidOf, worker } from './support/services';

const isLinux = process.platform === 'linux';
const WARNED = ['SIGABRT', 'SIGALRM', 'SIGVTALRM', 'SIGPROF', 'SIGIO', 'SIGSTKFLT', 'SIGXCPU'].filter(
  (signal) => signal in constants.signals,
);
/** These numbers are real-time signals under both glibc and musl. */
const SILENT = ['SIGPIPE', 'SIGXFSZ', 'SIGWINCH', 'SIGUSR1', 'SIGUSR2', ...(isLinux ? [37, 64] : [])];

test('stray signals end nothing, and QUIT stops the tree in order', async () => {
  const box = new Sandbox({ name: 'root', strategy: 'rest_for_one', children: [worker('a'), worker('b')] });
  const daemon = box.begin(['start']);
  const first = await pidOf(box, 'b');
  for (const round of [1, 2]) {
    for (const signal of [...SILENT, ...WARNED]) process.kill(daemon.child.pid!, signal);
    if (round === 1) await until(() => WARNED.every((signal) => daemon.stdout.includes(signal)));
  }
  await box.kill(first);
  const second = await pidOf(box, 'b', first);
  if (isLinux) expect(textOf(`/proc/${second}/status`)).toMatch(/^SigIgn:\s+0+$/m);

  daemon.child.kill('SIGQUIT');
  const { code, stdout, stderr } = await daemon.done;
  expect([code, stderr]).toEqual([0, '']);
  expect(box.lines('calls').slice(-2)).toEqual(['stop b', 'stop a']);
  expect(WARNED.map((signal) => stdout.split(signal).length - 1)).toEqual(WARNED.map(() => 1));
});

test('with a supervisord file only an INT cuts a stop short', async () => {
  const box = new Sandbox();
  const deaf = `sh -c 'trap "" TERM; echo $$ >a.pid; exec sleep 300'`;
  box.write(
    'supervisord.conf',
    `[supervisord]\nstore = ${box.store}\n[program:a]\ncommand = ${deaf}\nstopwaitsecs = 300`,
  );
  const daemon = box.begin(['start', '-n']);
  const pid = await pidOf(box, 'a');
  daemon.child.kill('SIGQUIT');
  await until(() => daemon.stdout.includes('waiting for a to die'));
  expect(daemon.stdout).toContain('warning: received SIGQUIT indicating exit request');
  for (const signal of ['SIGTERM', 'SIGQUIT'] as const) {
    daemon.child.kill(signal);
    await until(() => daemon.stdout.includes(`${signal} changes nothing`));
  }
  expect(isRunning(pid)).toBe(true);
  daemon.child.kill('SIGINT');
  await daemon.done;
  expect(isRunning(pid)).toBe(false);
});

const CONTAINER = ['--map-root-user', '--pid', '--fork', '--mount-proc', '--kill-child'];

describeIf(spawnSync('unshare', [...CONTAINER, 'true']).status === 0)('as pid 1', () => {
  test.each(['SIGQUIT', 'SIGPWR'])('%s stops the tree', async (signal) => {
    const box = new Sandbox({ name: 'root', children: [worker('a')] });
    const { child, done } = behind(box, ['unshare', ...CONTAINER], ['start']);
    await until(() => box.read('a.pid'));
    process.kill(box.track(childrenOf(child.pid!)[0]), signal);
    expect((await done).code).toBe(0);
    expect(box.lines('calls')).toEqual(['start a', 'stop a']);
  });
});
