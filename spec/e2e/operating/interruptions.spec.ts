import { askDaemon } from '../../../lib/api/client';
import { until } from '../../support/until';
import { isRunning, Sandbox } from '../support/sandbox';
import { IDLE, pidOf, takeCalls, worker } from '../support/services';
import { awaitFile, event, journalOf, pids, steady } from './support';

// Only what needs real signals, locks or exit codes. The policy is in spec/runtime/operations.spec.ts.

const UNFINISHED = { code: 1, stderr: expect.stringContaining('the next "start" or "single" finishes it') };
const root = (...children: object[]) => ({ name: 'root', children });

/** Starts a daemon in the foreground, and waits until its start-up is over. */
async function daemonIn(box: Sandbox, ...args: string[]) {
  const starts = () => journalOf(box).filter(({ type, path }) => type === 'started' && !path.includes('/')).length;
  const before = starts();
  const daemon = box.begin(['start', ...args]);
  await until(() => starts() > before, 'the start-up');
  return daemon;
}

test('check warns that the daemon was killed, until single has run', async () => {
  const box = new Sandbox(root(worker('a')));
  const { child } = await daemonIn(box);
  await box.kill(child.pid!);
  const { code, stdout } = await box.run('check');
  expect([code, ...steady(stdout)]).toEqual([
    1,
    'root: WARNING, not supervised: the daemon (pid N) has died; run "start" or "single"',
    'root: OK, as expected',
    '  a: OK, running, as expected',
  ]);
  await box.ok('single');
  await box.ok('check');
  expect(takeCalls(box)).toEqual(['start a']);
});

test('a stop that stop_supervisor overtakes fails, and single finishes it', async () => {
  const script = `trap 'test -e go && exit; echo >asked' TERM; echo $$ >a.pid; echo up; while :; do ${IDLE}; done`;
  const box = new Sandbox(root(worker('a', { command: ['sh', '-c', script], stop_timeout: 60 })));
  await daemonIn(box);
  const pid = await pidOf(box, 'a');
  const stop = box.run('stop', 'a');
  await until(() => box.read('asked'));
  await box.ok('stop_supervisor');
  expect(await stop).toMatchObject({ ...UNFINISHED, stdout: '' });
  expect(isRunning(pid)).toBe(true);

  box.write('go', '');
  await box.ok('single');
  expect([isRunning(pid), await pidOf(box, 'a')]).toEqual([false, pid]);
});

test('stop does not wait for a single that waits for a dependency, and the dependant never starts', async () => {
  const db = worker('db', { command: ['sh', '-c', `echo $$ >db.pid; ${awaitFile('go')}; echo up; ${IDLE}`] });
  const box = new Sandbox(root(db, worker('web', { depends_on: ['db'] })));
  const single = box.run('single');
  const pid = await pidOf(box, 'db');
  await box.ok('stop');
  expect(await single).toMatchObject(UNFINISHED);
  expect([isRunning(pid), journalOf(box).filter(({ path }) => path === 'root/web')]).toEqual([false, []]);
});

describe('a hold', () => {
  /** Holds b, ends the daemon with the signal, and returns what the next daemon runs. */
  async function runningAfter(box: Sandbox, signal: NodeJS.Signals, ...args: string[]) {
    const daemon = await daemonIn(box, ...args);
    expect(await askDaemon(`${box.store}.sock`, { command: 'stop', path: 'b' })).toMatchObject({ problems: [] });
    daemon.child.kill(signal);
    expect(await daemon.done).toMatchObject({ code: 0 });
    await daemonIn(box, ...args);
    return Object.keys(await pids(box));
  }

  test('outlasts TERM', async () => {
    expect(await runningAfter(new Sandbox(root(worker('a'), worker('b'))), 'SIGTERM')).toEqual(['a']);
  });

  test('is cleared by Ctrl-C', async () => {
    expect(await runningAfter(new Sandbox(root(worker('a'), worker('b'))), 'SIGINT')).toEqual(['a', 'b']);
  });

  test('is cleared by TERM with a supervisord file', async () => {
    const box = new Sandbox();
    const programs = ['a', 'b'].map((name) => `[program:${name}]\ncommand=sleep 300\nstartsecs=0\n`);
    const file = box.write(
      'supervisord.conf',
      `[supervisord]\nnodaemon=true\nchildlogdir=${box.folder}\n${programs.join('')}`,
    );
    expect(await runningAfter(box, 'SIGTERM', '--conf', file, '--store', box.store)).toEqual(['a', 'b']);
  });
});

test('a reload to a missing program is refused, on HUP too, until it is forced', async () => {
  const box = new Sandbox(root(worker('web')));
  const daemon = await daemonIn(box);
  const pid = await pidOf(box, 'web');
  box.configure(root(worker('web', { command: './ngnix', start_retries: 0 })));
  expect(await box.run('reload')).toMatchObject({ code: 1, stderr: expect.stringMatching(/ngnix[^]*--force/) });
  daemon.child.kill('SIGHUP');
  await until(() => /not reloaded: .*ngnix/.test(daemon.stdout + daemon.stderr));
  expect(await pids(box)).toEqual({ web: pid });

  expect(await box.run('reload', '--force')).toMatchObject({ code: 1, stderr: expect.stringContaining('ngnix') });
  expect(isRunning(pid)).toBe(false);
});

test('start --daemon waits for a migration, and fails with it', async () => {
  const migrate = { name: 'migrate', command: ['sh', '-c', `${awaitFile('go')}; exit 3`], restart_policy: 'temporary' };
  const box = new Sandbox(root(migrate, worker('web', { depends_on: ['migrate'] })));
  const start = box.run('start', '--daemon');
  await event(box, 'started', 'migrate');
  box.write('go', '');
  expect(await start).toMatchObject({ code: 1, stderr: expect.stringMatching(/root\/migrate .*code 3/) });
  expect(takeCalls(box)).toEqual([]);
});
