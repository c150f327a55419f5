import { execFile } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { lockHolder } from '../../../lib/host';
import { readLogs } from '../../../lib/output';
import { defaultStore, fallbackDir, stateHome, statePathsFor } from '../../../lib/store/paths';
import { until } from '../../support/until';
import { BIN, Sandbox } from '../support/sandbox';
import { pidOf, worker } from '../support/services';
import { Deployment, removeAll } from './support';

const entriesOf = (store: string) =>
  [stateHome(), fallbackDir()].map((folder) => join(folder, 'trees', `${statePathsFor(store).preferred.treeId}.json`));
const inFolder = (box: Sandbox, folder: string, PWD: string | undefined, ...args: string[]) =>
  box.begin(args, { cwd: box.path(folder), env: { ...box.env, SIMPLEVISOR_CONF: undefined, PWD } }).done;

test('a daemon follows its link: a restart runs the new release, and a reload restarts only what is old', async () => {
  const box = new Deployment();
  await box.ok('start', '--daemon');
  await box.livingAfter(1);
  expect(await inFolder(box, 'r2', undefined, 'single')).toMatchObject({
    stderr: expect.stringContaining('is running'),
  });
  box.link('current', 'r2');
  expect(await box.run('restart', 'web')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('"reload" applies'),
  });
  expect(await box.livingAfter(2)).toEqual([2]);
  expect(await inFolder(box, 'r1', box.path('current'), 'reload')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`cd ${box.path('current')}`),
  });
  expect(await box.ok('reload')).toMatch(/^reading .*r2.*\nthe tree is as the config says\n$/);

  expect(await inFolder(box, 'r1', undefined, 'start')).toMatchObject({ stderr: expect.stringContaining('already') });
  box.link('current', 'r1');
  expect(await box.ok('reload')).toContain('restart root/web');
  expect(await box.livingAfter(3)).toEqual([1]);
  expect(box.stores()).toHaveLength(1);
});

test.each([
  ['the default store', {}],
  ['a store inside the release', { store: 'state/store.json' }],
])('single with %s keeps one copy by any name, and moves it to the new release', async (_, settings) => {
  const box = new Deployment(settings);
  await box.ok('single');
  expect(await inFolder(box, 'r1', undefined, 'single')).toMatchObject({ code: 0 });
  expect(await box.livingAfter(1)).toEqual([1]);
  box.link('current', 'r2');
  expect(await inFolder(box, 'r2', undefined, 'single')).toMatchObject({ code: 0 });
  expect(await box.livingAfter(2)).toEqual([2]);

  const [store] = box.stores();
  for (const path of [box.path('r1'), dirname(store), entriesOf(store)[0]]) await removeAll(path);
  await box.ok('single');
  expect([await box.livingAfter(2), box.stores()]).toEqual([[2], [store]]);
});

test('an edit of "store" leaves the running tree where it is, and a reload takes no other tree\'s file', async () => {
  const [box, other] = ['web', 'mail'].map((name) => new Sandbox({ name: 'root', children: [worker(name)] }));
  await Promise.all([box.startDaemon(), other.startDaemon()]);
  const foreign = other.path('simplevisor.json');
  expect(await box.run('reload', '--store', box.store, '--conf', foreign)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('another tree'),
  });
  const byVariable = box.begin(['reload', '--store', box.store], { env: { ...box.env, SIMPLEVISOR_CONF: foreign } });
  expect(await byVariable.done).toMatchObject({ code: 0, stdout: 'the tree is as the config says\n' });

  box.configure({ name: 'root', children: [worker('web')] }, { store: 'new/store.json' });
  expect(await box.run('single')).toMatchObject({ code: 0, stderr: expect.stringContaining(`keeps ${box.store}`) });
  await box.ok('stop');
  expect(box.lines('calls')).toEqual(['start web', 'stop web']);
});

test('a daemon that was started by a real path refuses a restart for the new release, and reloads into it', async () => {
  const box = new Deployment({ store: '../state/store.json' });
  await inFolder(box, 'r1', undefined, 'start', '--daemon');
  await box.livingAfter(1);
  box.link('current', 'r2');
  expect(await box.run('restart', 'web')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('nothing has changed'),
  });
  await box.ok('reload');
  expect(await box.livingAfter(2)).toEqual([2]);
});

test('a tree that was started by its real path is not copied from the next release', async () => {
  const box = new Deployment();
  await inFolder(box, 'r1', undefined, 'single');
  const [store] = box.stores();
  box.link('current', 'r2');
  const refusal = { code: 1, stderr: expect.stringContaining(`--store ${store}`) };
  expect(await inFolder(box, 'r2', undefined, 'restart', 'web')).toMatchObject(refusal);
  await box.ok('reload', '--store', store);
  await box.ok('check');
  expect([await box.livingAfter(2), box.stores()]).toEqual([[2], [store]]);
});

test('another project beside a running one starts, though a link leads to it', async () => {
  const box = new Deployment();
  box.write('r2/simplevisor.json', box.read('r2/simplevisor.json').replace('"root"', '"other"'));
  await inFolder(box, 'r1', undefined, 'single');
  box.link('current', 'r2');
  await box.ok('single');
  expect(await box.livingAfter(2)).toEqual([1, 2]);
});

test('a tree that 0.1.0 keeps by its real path is adopted, and is not copied once the link has moved', async () => {
  const box = new Deployment();
  const store = defaultStore(box.path('r1/simplevisor.json'));
  await inFolder(box, 'r1', undefined, 'single');
  for (const file of entriesOf(store)) rmSync(file);
  box.link('current', 'r2');
  expect(await box.run('single')).toMatchObject({ code: 1, stderr: expect.stringContaining(`--store ${store}`) });
  box.link('current', 'r1');
  await box.ok('single');
  expect([await box.livingAfter(1), box.stores()]).toEqual([[1], [store]]);
});

test('a service that dies after its ConfigMap was updated starts in the new folder', async () => {
  const box = new Deployment({ store: '../state/store.json' });
  box.link('..data', 'r1');
  box.link('simplevisor.json', '..data/simplevisor.json');
  await box.ok('start', '--daemon', '--conf', 'simplevisor.json');
  await box.livingAfter(1);
  box.link('..data', 'r2');
  rmSync(box.path('r1'), { recursive: true });
  await box.kill(Number(box.lines('runs')[0].split(' ')[1]));
  expect(await box.livingAfter(2)).toEqual([2]);
});

test('a follower goes on with the log in the new release', async () => {
  const box = new Deployment();
  box.write('r1/web.log', 'old\n');
  const lines = readLogs([{ label: '', file: box.path('current/web.log') }], { lines: 10, follow: true });
  expect((await lines.next()).value.line).toBe('old');
  box.write('r1/web.log', 'old\nlast\n');
  box.write('r2/web.log', 'new\n');
  box.link('current', 'r2');
  expect([(await lines.next()).value.line, (await lines.next()).value.line]).toEqual(['last', 'new']);
  await lines.return(undefined);
});

describe('a daemon is reached', () => {
  let box: Sandbox;
  let pid: number;
  beforeEach(async () => {
    box = new Sandbox({ name: 'root', children: [worker('web')] });
    await box.ok('start', '--daemon');
    pid = await pidOf(box, 'web');
  });

  test('after its state folder has been deleted, with its entry in the registry or without', async () => {
    const daemon = lockHolder(`${box.store}.lock`).process.pid;
    for (const alsoLost of [[], entriesOf(box.store)]) {
      for (const path of [dirname(box.store), ...alsoLost]) rmSync(path, { recursive: true, maxRetries: 5 });
      await box.ok('restart', 'web');
      pid = await pidOf(box, 'web', pid);
      expect(lockHolder(`${box.store}.lock`).process.pid).toBe(daemon);
    }
    expect(box.lines('calls')).toEqual(['start web', 'stop web', 'start web', 'stop web', 'start web']);
    await until(() => box.read('state/store.json').includes(`"pid":${pid}`));
  });

  test('while its file is broken, and from a folder that has been deleted', async () => {
    box.write('simplevisor.json', '{');
    const script = 'mkdir $1; cd $1; rmdir ../$1; shift; exec "$@"';
    for (const [command, shown] of Object.entries({ status: `pid ${pid}`, check: 'OK', logs: 'up' })) {
      const args = ['-c', script, 'sh', command, process.execPath, BIN, command, '-c', box.path('simplevisor.json')];
      const { stdout } = await promisify(execFile)('sh', args, { cwd: box.folder, env: box.env });
      expect(stdout).toContain(shown);
    }
  });
});

test("a command's PWD names its directory", async () => {
  const box = new Sandbox({ name: 'root', children: [{ name: 'web', command: 'sleep 300', directory: '/usr' }] });
  await box.ok('start', '--daemon');
  expect(readFileSync(`/proc/${await box.runningPid('web')}/environ`, 'utf8').split('\0')).toContain('PWD=/usr');
});
