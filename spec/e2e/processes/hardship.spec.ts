import { execFileSync } from 'node:child_process';
import { closeSync, constants, createReadStream, openSync, rmSync } from 'node:fs';
import { until } from '../../support/until';
import { isRunning } from '../support/sandbox';
import { IDLE, pidOf } from '../support/services';
import { after, behind, countTo, exists, HOSTS, shell, treeOn } from './support';

/** A preload that adds the milliseconds in the file `step` to the wall clock. */
const STEPPED_CLOCK = `
const [Real, file] = [Date, __dirname + '/step'];
const now = () => Real.now() + Number(require('fs').readFileSync(file, 'utf8'));
globalThis.Date = class extends Real {
  static now = now;
  constructor(...given) { super(...(given.length ? given : [now()])); }
};`;
const YEAR = 365 * 86_400_000;

test('a step of the wall clock changes no timeout and no window', async () => {
  const deaf = (name: string) => `trap 'echo TERM >>${name}.log' TERM; echo up; while :; do sleep 1 & wait; done`;
  const box = treeOn(
    HOSTS[0],
    [
      shell('brief', deaf('brief'), { stop_timeout: 1 }),
      shell('long', deaf('long'), { stop_timeout: 3600 }),
      shell('c', IDLE),
    ],
    { window: '1h' },
  );
  const step = (by: number) => box.replace('step', String(by));
  step(0);
  box.env.NODE_OPTIONS = `--require ${box.write('clock.js', STEPPED_CLOCK)}`;
  await box.startDaemon();
  const [brief, long, c] = await Promise.all(['brief', 'long', 'c'].map((name) => pidOf(box, name)));
  await until(() => box.read('brief.log') && box.read('long.log'));
  await box.kill(c);
  await pidOf(box, 'c', c);

  const stops = [box.ok('stop', 'brief'), box.ok('stop', 'long')];
  await until(() => box.read('brief.log').includes('TERM') && box.read('long.log').includes('TERM'));
  step(-YEAR);
  await stops[0];
  step(YEAR);
  await box.ok('restart', 'c');
  const [root, , , restarted] = await box.nodes();
  expect(Date.parse(restarted.since) - Date.now()).toBeGreaterThan(YEAR / 2);
  expect([isRunning(brief), isRunning(long), root.budget.used]).toEqual([false, true, 1]);
  await box.kill(long);
  await stops[1];
});

describe.each(HOSTS)('on the %s host', (host) => {
  test('when descriptors run out, single services fail, and status and stop still work', async () => {
    const services = Array.from({ length: 60 }, (_, index) =>
      shell(`s${index}`, 'echo up; exec sleep 300', { start_retries: 0 }),
    );
    const box = treeOn(host, services);
    const daemon = behind(box, ['sh', '-c', 'ulimit -n 100; exec "$@"', 'sh'], ['start']);
    await until(() => daemon.stdout.includes('s59'));
    const { daemon: answering, nodes } = await box.status();
    const [running, failed] = ['running', 'failed'].map((state) =>
      nodes.slice(1).filter((node) => node.state === state),
    );
    expect([answering, running.length + failed.length]).toEqual([{ pid: daemon.child.pid }, 60]);
    expect(Math.min(running.length, failed.length)).toBeGreaterThan(3);
    for (const { reason } of failed) expect(reason).toContain('too many open files');
    await until(() => running.every(({ path }) => box.read(`${path.slice('root/'.length)}.log`) === 'up\n'));

    await box.kill(running[0].pid);
    await pidOf(box, 's0', running[0].pid);

    await box.ok('stop');
    expect([(await daemon.done).code, running.filter(({ pid }) => isRunning(pid))]).toEqual([0, []]);
  });

  test('a log folder that is deleted comes back, and what cannot be written is counted', async () => {
    const script = `echo one; ${after('2')}; echo two; ${after('3')}; echo three; ${after('4')}; echo four; ${IDLE}`;
    const box = treeOn(host, [shell('a', script, { stdout: 'logs/a.log' })]);
    const daemon = box.begin(['start']);
    await until(() => box.read('logs/a.log') === 'one\n');
    rmSync(box.path('logs'), { recursive: true });
    box.write('2', '');
    await until(() => box.read('logs/a.log') === 'two\n');

    rmSync(box.path('logs'), { recursive: true });
    for (const name of ['logs', '3']) box.write(name, '');
    await until(() => daemon.stdout.includes('root/a: output is being lost'));
    expect(await box.node('a')).toMatchObject({ state: 'running', lost_bytes: 6 });
    rmSync(box.path('logs'));
    box.write('4', '');
    await until(() => daemon.stdout.includes('6 bytes of output were lost'));
    expect(box.read('logs/a.log')).toBe('four\n');
  });

  test('a stalled stdout holds up no service and no command, and output resumes', async () => {
    const script = `${countTo(500_000)}; : >said; ${after('go')}; while :; do echo resumed; sleep 0.1; done`;
    const box = treeOn(host, [shell('a', script, { stdout: 'inherit' })]);
    execFileSync('mkfifo', [box.path('stdout')]);
    const stdout = openSync(box.path('stdout'), constants.O_RDWR);
    behind(box, [], ['start'], ['ignore', stdout, stdout]);
    closeSync(stdout);
    await until(() => exists(box, 'said'));
    expect((await box.node('a')).lost_bytes).toBeGreaterThan(1e6);

    let text = '';
    createReadStream(box.path('stdout'), 'latin1').on('data', (more) => (text += more));
    box.write('go', '');
    await until(() => text.includes('resumed\n') && /root\/a: \d+ bytes of output were lost/.test(text));
  });
});
