import { acquireLock } from '../../../lib/host';
import { until } from '../../support/until';
import { isRunning, Sandbox } from '../support/sandbox';
import { IDLE, pidOf, scripted, SILENT, takeCalls, worker } from '../support/services';
import { awaitFile, event, freePort, get, journalOf, pids, server, steady } from './support';

const V2 = { env: { VERSION: '2' } };
const root = (...children: object[]) => ({ name: 'root', adjustments: 0, children });

async function running(entry: object, settings?: object) {
  const box = new Sandbox(entry, settings);
  await box.startDaemon();
  takeCalls(box);
  return box;
}

/** It stays in the middle of its stop until the file `go` appears. */
const lingering = (name: string) => ({
  ...worker(name),
  stop_timeout: 60,
  command: ['sh', '-c', `trap '${awaitFile('go')}; exit' TERM; echo up; ${IDLE}`],
});

test('only the difference is applied, at no cost, and --dry-run only tells it', async () => {
  const line = (keys: object) => ({
    name: 'line',
    strategy: 'rest_for_one',
    adjustments: 0,
    children: [worker('first'), worker('middle', keys), worker('last')],
  });
  const box = await running(root(worker('kept'), worker('tuned'), worker('gone'), worker('off'), line({})));
  const before = await pids(box);
  box.configure(
    root(
      worker('kept'),
      worker('tuned', { stop_timeout: 3 }),
      worker('off', { disabled: true }),
      line(V2),
      worker('new'),
    ),
  );
  const plan = [
    'remove  root/gone',
    'update  root/tuned',
    'stop    root/off',
    'restart root/line/middle',
    'restart root/line/last (root/line is rest_for_one)',
    'add     root/new',
  ];
  expect(steady(await box.ok('reload', '--dry-run'))).toEqual(plan);
  expect(takeCalls(box)).toEqual([]);

  expect(steady(await box.ok('reload'))).toEqual(plan);
  const calls = takeCalls(box);
  expect(calls.filter((call) => /middle|last/.test(call))).toEqual([
    'stop last',
    'stop middle',
    'start middle',
    'start last',
  ]);
  expect(calls.filter((call) => !/middle|last/.test(call)).sort()).toEqual(['start new', 'stop gone', 'stop off']);
  expect(await pids(box)).toMatchObject({ kept: before.kept, tuned: before.tuned, first: before.first });
  expect(await box.ok('reload')).toBe('the tree is as the config says\n');
});

test('HUP takes 2 instances to 3 with one start, and a broken file changes nothing', async () => {
  const pool = (instances: number) => root(worker('w', { instances }));
  const box = new Sandbox(pool(2));
  const daemon = box.begin(['start']);
  await event(box, 'started', 'root');
  takeCalls(box);

  box.write('simplevisor.json', '{"entry": ');
  daemon.child.kill('SIGHUP');
  await until(() => /not reloaded: .*simplevisor.json:1/.test(daemon.stdout));
  box.configure(pool(3));
  daemon.child.kill('SIGHUP');
  await event(box, 'started', 'w-2');
  expect(takeCalls(box)).toEqual(['start w']);

  box.configure(pool(1));
  expect(steady(await box.ok('reload'))).toEqual(['remove  root/w/w-1', 'remove  root/w/w-2']);
  expect(await pids(box)).toEqual({ 'w-0': (await event(box, 'started', 'w-0')).pid });
});

test.each(['--store', '--pidfile'])('while the file is broken, %s still reaches the daemon', async (flag) => {
  const box = await running(root(worker('a')), { pidfile: 'daemon.pid' });
  const way = [flag, flag === '--store' ? box.store : box.path('daemon.pid')];
  box.configure(root(worker('b'), worker('c', { restart_polcy: 'transient' })));
  expect(await box.run('reload', ...way)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/json:\d+: .*polcy/),
  });
  expect(await box.ok('status', ...way)).toMatch(/a +running/);
  expect(takeCalls(box)).toEqual([]);
  await box.ok('stop', ...way);
  expect(takeCalls(box)).toEqual(['stop a']);
});

test('a renamed service, or root, has let go of its port before its successor starts', async () => {
  const [box, port] = [new Sandbox(), await freePort()];
  const web = (name: string) => server(box, name, port, { ready: { tcp: port } });
  box.configure(root(web('old')));
  await box.startDaemon();
  box.configure(root(web('new')));
  await box.ok('reload');
  expect(await get(port)).toBe('new');
  box.configure({ ...root(web('newest')), name: 'other' });
  await box.ok('reload');
  expect(await get(port)).toBe('newest');
  expect(journalOf(box).filter(({ type }) => type === 'died')).toEqual([]);
});

test('a service that does not come up makes it exit 1, and a mended config is tried at once', async () => {
  const box = await running(root(worker('a')));
  box.configure(root(worker('a'), worker('b', { command: './missing', start_retries: 0 })));
  expect(await box.run('reload')).toMatchObject({ code: 1, stderr: expect.stringContaining('root/b has failed') });
  box.configure(root(worker('a'), worker('b')));
  expect(await box.ok('reload')).toBe('start   root/b\n');
  expect(takeCalls(box)).toEqual(['start b']);
});

test.each([
  ['reload', ['start', '--daemon']],
  ['single', ['single']],
])('%s stops a removed script service, and owns up to one that will not stop', async (command, launch) => {
  const box = new Sandbox();
  box.configure(root(worker('a'), scripted(box, 'mail'), scripted(box, 'stuck')));
  await box.ok(...launch);
  box.write('stuck.fails-at-stop', '');
  box.configure(root(worker('a')));
  const { code, stderr } = await box.run(command);
  expect([
    code,
    ...takeCalls(box)
      .filter((call) => call.startsWith('stop'))
      .sort(),
  ]).toEqual([1, 'stop mail', 'stop stuck']);
  expect(stderr).toMatch(/^root\/stuck is dirty: .*stop it by hand\n$/);
});

describe('a config that changed', () => {
  const before = root(worker('kept'), worker('changed'), worker('gone'));
  const after = root(worker('kept'), worker('changed', V2), worker('new'));
  const difference = ['start changed', 'start new', 'stop changed', 'stop gone'];

  test.each(['single', 'reload'])('after a single is applied by %s', async (command) => {
    const box = new Sandbox(before);
    await box.ok('single');
    takeCalls(box);
    box.configure(after);
    const store = box.read('state/store.json');
    const plan = ['remove  root/gone', 'restart root/changed', 'add     root/new'];
    expect(steady(await box.ok('reload', '--dry-run'))).toEqual(plan);
    expect(box.read('state/store.json')).toBe(store);
    expect(steady(await box.ok(command))).toEqual(command === 'reload' ? plan : []);
    expect(takeCalls(box).sort()).toEqual(difference);
  });

  test('is told by --dry-run while another command has the lock', async () => {
    const box = new Sandbox(before);
    await box.ok('single');
    box.configure(after);
    const lock = acquireLock(`${box.store}.lock`, 'single');
    if ('holder' in lock) throw new Error('the lock is taken');
    const plan = await box.ok('reload', '--dry-run').finally(() => lock.release());
    expect(steady(plan)).toEqual(['remove  root/gone', 'restart root/changed', 'add     root/new']);
  });

  test('while the daemon was dead is applied by the next', async () => {
    const box = await running(before);
    await box.kill(box.daemonPid());
    box.configure(after);
    expect(await box.run('start', '--daemon')).toEqual(SILENT);
    expect(takeCalls(box).sort()).toEqual(difference);
  });

  test('while the tree was stopped starts nothing', async () => {
    const box = new Sandbox(before);
    for (const flags of [['--dry-run'], []])
      expect(await box.ok('reload', ...flags)).toBe('the tree is stopped, and will start with this config\n');
    expect(takeCalls(box)).toEqual([]);
  });
});

describe('a reload that is held up by a slow stop', () => {
  async function heldUp(...others: object[]) {
    const box = await running({ name: 'root', children: [worker('kept'), lingering('slow'), ...others] });
    box.configure({ name: 'root', children: [worker('kept'), worker('new')] });
    const reload = box.begin(['reload']);
    await event(box, 'stopping', 'slow');
    return { box, reload };
  }

  test('is followed by the next, and each tells its own part', async () => {
    const { box, reload } = await heldUp();
    box.configure({ name: 'root', children: [worker('kept'), worker('new'), worker('newer')] });
    const second = box.begin(['reload']);
    await box.status();
    box.write('go', '');
    expect(await reload.done).toMatchObject({ code: 0, stdout: 'remove  root/slow\nadd     root/new\n' });
    expect(await second.done).toMatchObject({ code: 0, stdout: 'add     root/newer\n' });
    expect(takeCalls(box).sort()).toEqual(['start new', 'start newer']);
  });

  test('holds up neither a restart nor an order, and still stops what an order brings back', async () => {
    const { box, reload } = await heldUp(worker('quick'));
    await event(box, 'stopped', 'quick');
    await box.ok('restart', 'kept');
    await box.ok('start', 'quick');
    await box.kill(await pidOf(box, 'kept'));
    await event(box, 'started', 'kept', 3);
    box.write('go', '');
    expect((await reload.done).code).toBe(0);
    expect(isRunning(await pidOf(box, 'quick'))).toBe(false);
  });

  test('starts nothing once a stop has overtaken it', async () => {
    const { box, reload } = await heldUp();
    const stop = box.begin(['stop']);
    await event(box, 'stopped', 'kept');
    box.write('go', '');
    expect((await stop.done).code).toBe(0);
    expect(await reload.done).toMatchObject({ code: 1, stderr: expect.stringContaining('the whole tree is stopping') });
    expect(takeCalls(box)).toEqual(['stop kept']);
  });
});
