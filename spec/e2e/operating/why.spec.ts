import { existsSync, rmSync } from 'node:fs';
import { until } from '../../support/until';
import { BIN, Sandbox } from '../support/sandbox';
import { IDLE, scripted, setStatus, worker } from '../support/services';
import { event, example, journalFile, killRun, steady } from './support';

const why = async (box: Sandbox, ...args: string[]) => steady(await box.ok('why', ...args));

/** Each run says which it is. */
const counting = (name: string) => ({
  ...worker(name),
  command: ['sh', '-c', `echo >>runs; echo up, run $(($(wc -l <runs))); ${IDLE}`],
});

test('examples/outage tells the same story with a daemon and without', async () => {
  const box = example('outage');
  await box.startDaemon();
  await event(box, 'started', 'web');
  await killRun(box, 'db');
  await event(box, 'started', 'web', 2);
  const because = 'because root/db was killed by SIGKILL and root is rest_for_one, which used 1 of its 3 adjustments';
  const lastWords = ['  last output of root/db:', '    db is open'];
  const story = [
    'root/web is running (pid N, since TIME)',
    `root/web was restarted at TIME ${because}`,
    ...lastWords,
    'root/web was started at TIME because the tree was starting up',
  ];
  expect(await why(box, 'web')).toEqual(story);
  expect(await why(box)).toEqual([
    'root is running (since TIME)',
    `root/db and root/web were restarted at TIME ${because}`,
    ...lastWords,
    'root was started at TIME because the tree was starting up',
  ]);
  await box.stopSupervisor();
  expect(await why(box, 'web')).toEqual(story);

  rmSync(journalFile(box));
  expect(await why(box, 'web')).toEqual(story.slice(0, 2));
});

test('a death that nobody saw is told with the output of that very run, before and after its restart', async () => {
  const box = new Sandbox({ name: 'root', children: [counting('a')] });
  // A zombie still shows its status, and a container's init may never reap it. A supervisor above ours does.
  const command = ['sh', '-c', `"$@"; ${IDLE}`, 'sh', process.execPath, BIN, 'start'];
  new Sandbox({ name: 'reaper', command, directory: box.folder }).begin(['start']);
  await killRun(box, 'a');
  const { pid } = await event(box, 'started', 'a', 2);
  await box.stopSupervisor();
  await box.kill(pid);
  await until(() => !existsSync(`/proc/${pid}`));
  const unknown = 'ended with an unknown status (no supervisor was its parent)';
  const present = await why(box, 'a');
  expect(present[0]).toBe(`root/a is stopped: it ${unknown}`);
  expect(present[present.findIndex((line) => line.includes('was restarted')) - 1]).toBe('    up, run 2');

  await box.ok('single');
  expect((await why(box, 'a')).join('\n')).toContain(
    `root/a was restarted at TIME because root/a ${unknown} and root is one_for_one, which used 2 of its 3 adjustments`,
  );
});

test('each kind of cause has its words', async () => {
  const box = new Sandbox();
  const job = { name: 'job', command: 'printf "done\\033[2J\\n"', restart_policy: 'transient' };
  const children = (keys: object) => [
    worker('a', keys),
    scripted(box, 'found'),
    scripted(box, 'there'),
    worker('held'),
    worker('manual', { autostart: false }),
    worker('off', { disabled: 'until Monday' }),
    worker('broken', { command: './missing', start_retries: 0 }),
    job,
  ];
  setStatus(box, 'there', 0);
  box.configure({ name: 'root', children: children({}) });
  await box.tryStartDaemon();
  await box.ok('restart', 'a');
  await box.ok('stop', 'held');
  box.configure({ name: 'root', children: [...children({ env: { V: '2' } }), worker('new')] });
  await box.ok('reload');
  setStatus(box, 'found', 3);
  await box.wakeUp();

  expect(await why(box)).toEqual([
    'root is running',
    expect.stringMatching(/^ {2}root\/broken has failed \(at TIME\): it failed to start \(cannot run .*missing/),
    '  root/held is stopped (since TIME): stopped by an operator',
    '  root/manual is stopped: waits for an operator to start it',
    '  root/off is stopped: disabled: until Monday',
    'root/found was restarted at TIME because root/found was found stopped and root is one_for_one, which used 1 of its 3 adjustments',
    expect.stringMatching(/root\/new was added to the config$|root\/a was changed in the config/),
    expect.stringMatching(/root\/new was added to the config$|root\/a was changed in the config/),
    'root/a was restarted at TIME because an operator asked for "restart root/a"',
    'root was started at TIME because the tree was starting up',
  ]);
  expect(await why(box, 'there')).toContain('root/there was found running at TIME and left alone');
  expect((await why(box, 'job')).slice(0, 3)).toEqual([
    'root/job has exited (at TIME): it exited with code 0',
    '  last output of root/job:',
    '    done\\x1b[2J',
  ]);
  expect(await box.run('why', 'nobody')).toMatchObject({ code: 2, stderr: expect.stringContaining('no "nobody"') });
});

test('a crash loop is one line', async () => {
  const loop = { name: 'loop', command: 'echo oops; exit 3', shell: true, backoff: { initial: '1ms' } };
  const box = new Sandbox({ name: 'root', children: [loop] });
  box.begin(['start']);
  await event(box, 'died', 'loop', 6);
  const story = await why(box, 'loop');
  expect(story.filter((line) => line.includes('restarted'))).toEqual([
    expect.stringMatching(/^root\/loop was restarted \d+ times, last at TIME, because root\/loop exited with code 3/),
  ]);
  expect(story).toContain('    oops');
});

test('a root that gives up tells the whole chain as it exits, and why tells it again afterwards', async () => {
  const inner = { name: 'inner', window: '1h', adjustments: 1, children: [counting('a')] };
  const box = new Sandbox({ name: 'root', adjustments: 0, children: [inner] });
  const daemon = box.begin(['start']);
  await killRun(box, 'a');
  await killRun(box, 'a', 2);
  const { code, stderr } = await daemon.done;
  expect([code, ...steady(stderr)]).toEqual([
    1,
    'root has failed (at TIME): root/inner/a was killed by SIGKILL, so root/inner gave up (2 adjustments in 1h, with 1 allowed), so root gave up (1 adjustment in 12 cycles, with 0 allowed)',
    '  last output of root/inner/a:',
    '    up, run 2',
    'root/inner/a was restarted at TIME because root/inner/a was killed by SIGKILL and root/inner is one_for_one, which used 1 of its 1 adjustment',
    '  last output of root/inner/a:',
    '    up, run 1',
    'root was started at TIME because the tree was starting up',
  ]);
  expect(await why(box)).toEqual(steady(stderr));
});

test('why and events know a service that a reload removed', async () => {
  const group = (name: string) => ({ name, children: [worker('twin')] });
  const box = new Sandbox({ name: 'root', children: [worker('gone'), group('a'), group('b'), group('c')] });
  await box.startDaemon();
  box.configure({ name: 'root', children: [group('a'), group('b')] });
  await box.ok('reload');
  const story = [
    'root/gone is no longer in the tree',
    expect.stringMatching(/^TIME root\/gone .*stopped.*removed/),
    'root/gone was started at TIME because the tree was starting up',
  ];
  expect(await why(box, 'gone')).toEqual(story);
  expect(steady(await box.ok('events', 'gone')).at(-1)).toBe('TIME root/gone has stopped');
  expect((await box.run('why', 'twin')).stderr).toContain('could be root/a/twin or root/b/twin;');
  for (const command of ['why', 'events'])
    expect(await box.run(command, 'never')).toMatchObject({ code: 2, stderr: expect.not.stringContaining('gone') });
  await box.stopSupervisor();
  expect(await why(box, 'gone')).toEqual(story);
});
