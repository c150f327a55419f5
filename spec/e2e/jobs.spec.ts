import { describeIf } from '../support/describe-if';
import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';

const job = (command: string, keys: object = {}) => ({ name: 'job', shell: true, command, ...keys });
const treeOf = (...children: object[]) => ({ name: 'app', children });
const UNTIL_TOLD = 'until [ -e go ]; do sleep 0.05; done';

test('a daemon runs a job by its schedule, skips while it goes on, and tells of its failure', async () => {
  const box = new Sandbox(treeOf(job(`echo run >> runs; ${UNTIL_TOLD}; exit 3`, { schedule: '* * * * * *' })));
  await box.startDaemon();
  await until(() => box.read('state/store.json.journal').includes('"skipped"'), 'a run to be skipped');
  expect(box.lines('runs')).toEqual(['run']);
  box.write('go', '');
  await until(async () => (await box.node('job')).last_exit?.code === 3, 'the run to fail');
  const [check, why] = await Promise.all([box.run('check'), box.ok('why', 'job')]);
  expect(check).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('last run failed: app/job exited with code 3'),
  });
  expect(await box.ok('events', '--json')).toContain('"run_failed":true');
  expect(why).toMatch(/last run ended at .* with code 3\nnext run at [^]*because its schedule was due at/);
});

test('a run that outlives its daemon is not repeated, and its code is known', async () => {
  const box = new Sandbox(treeOf(job(`echo run >> runs; ${UNTIL_TOLD}; exit 5`, { schedule: '@yearly' })));
  await box.startDaemon();
  await box.ok('start', 'job');
  const pid = await box.runningPid('job');
  await box.kill(box.daemonPid());
  box.write('go', '');
  await until(() => !isRunning(pid), 'the run to end');
  expect((await box.tryStartDaemon()).problems).toContain('the last run of app/job failed: app/job exited with code 5');
  expect([box.lines('runs'), (await box.node('job')).last_exit.code]).toEqual([['run'], 5]);
});

test('single runs what has fallen due, and the next tells once that it failed', async () => {
  const box = new Sandbox(treeOf(job(`[ -e go ] && exec sleep 600; touch go; exit 3`, { schedule: '* * * * * *' })));
  await box.ok('single');
  const due = Date.parse((await box.node('job')).next_run);
  await until(() => Date.now() >= due, 'the run to fall due');
  const first = await box.run('single');
  await until(async () => (await box.node('job')).last_exit?.code === 3, 'the run to fail');
  const told = [first, await box.run('single'), await box.run('single')].filter(({ code }) => code !== 0);
  expect(told).toMatchObject([{ code: 1, stderr: expect.stringContaining('the last run of app/job failed') }]);
});

describe.each(['a daemon', 'no daemon'])('--wait with %s', (mode) => {
  async function sandboxOf(...children: object[]) {
    const box = new Sandbox(treeOf(...children));
    await (mode === 'a daemon' ? box.startDaemon() : box.ok('single'));
    return box;
  }

  test("shows a job's output as it comes, blocks no other command, and exits with its code", async () => {
    const keys = { schedule: '@yearly', stderr: 'separate' };
    const box = await sandboxOf(job(`echo first; ${UNTIL_TOLD}; echo oops >&2; printf last; exit 7`, keys));
    const waiting = box.begin(['start', 'job', '--wait']);
    await until(() => waiting.stdout === 'first\n', 'the first line');
    await box.ok('single');
    box.write('go', '');
    expect(await waiting.done).toMatchObject({ code: 7, stdout: 'first\nlast' });
    expect(waiting.stderr.split('\n')).toEqual(['oops', 'app/job exited with code 7', '']);
  });

  test('ends at run_timeout, and refuses a service', async () => {
    const keys = { restart_policy: 'temporary', autostart: false, run_timeout: '300ms' };
    const box = await sandboxOf(job('exec sleep 600', keys), { name: 'web', command: 'sleep 600' });
    const [timedOut, refused] = [await box.run('restart', 'job', '--wait'), await box.run('restart', 'web', '--wait')];
    expect(timedOut).toMatchObject({ code: 143, stderr: expect.stringContaining('longer than its run_timeout') });
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('--wait is for a job') });
  });
});

describeIf(process.platform === 'linux')('--wait with follow_pidfile', () => {
  test('waits for the process that the file names, and exits with its code', async () => {
    const background = `sh -c 'echo $$ > job.pid; ${UNTIL_TOLD}; exit 5' &`;
    const box = new Sandbox(treeOf(job(background, { schedule: '@yearly', follow_pidfile: 'job.pid' })));
    await box.startDaemon();
    const waiting = box.begin(['start', 'job', '--wait']);
    await box.runningPid('job');
    box.write('go', '');
    expect(await waiting.done).toMatchObject({ code: 5, stderr: 'app/job exited with code 5\n' });
  });
});

test('a job that is started by hand says what it waits for', async () => {
  const db = { name: 'db', command: 'sleep 600' };
  const box = new Sandbox(treeOf(db, job('true', { schedule: '@yearly', depends_on: 'db' })));
  await box.startDaemon();
  await box.ok('stop', 'db');
  expect(await box.run('start', 'job')).toMatchObject({ code: 1, stderr: 'app/job is stopped: waits for app/db\n' });
});
