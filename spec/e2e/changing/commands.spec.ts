import { spawn, spawnSync } from 'node:child_process';
import { readFileSync, readlinkSync, statSync } from 'node:fs';
import { describeIf } from '../../support/describe-if';
import { pids } from '../operating/support';
import { BIN, Invocation, isRunning, Sandbox } from '../support/sandbox';
import { takeCalls, worker } from '../support/services';

const idle = (name: string, keys: object = {}) => ({ name, command: 'sleep 300', ...keys });
const root = (...children: object[]) => ({ name: 'root', on_give_up: 'isolate', children });

test("a daemon adds a command from the caller's folder and PATH, and scales, prints and removes", async () => {
  const box = new Sandbox(root(idle('pool', { instances: 2 })));
  await box.startDaemon();
  box.write('nvm/bin/only-here', '#!/bin/sh\nexec sleep 300\n');
  const env = { ...box.env, PATH: box.path('nvm/bin') };
  const args = ['add', 'api', '--store', box.store, '--set', 'env.PORT=80', '--', 'only-here', 'start', '--help'];
  expect(await box.begin(args, { cwd: box.path('nvm'), env }).done).toMatchObject({ code: 0, stderr: '' });
  const pid = await box.runningPid('api');
  expect(readlinkSync(`/proc/${pid}/cwd`)).toBe(box.path('nvm'));
  expect(readFileSync(`/proc/${pid}/environ`, 'utf8').split('\0')).toContain('PORT=80');
  expect(statSync(`${box.store}.changes`).mode & 0o777).toBe(0o600);

  box.write('tenant.yaml', 'children: [{name: db, command: sleep 300}]');
  await box.ok('add', 'root/acme', '--file', 'tenant.yaml');
  await box.ok('scale', 'pool', '-1');
  expect(Object.keys(await pids(box))).toEqual(['pool-0', 'api', 'db']);
  const { entry } = JSON.parse(await box.ok('config', '--live', '--format', 'json'));
  expect(entry.children).toMatchObject([
    { children: [{ name: 'pool-0' }] },
    { command: ['only-here', 'start', '--help'] },
    { name: 'acme' },
  ]);
  await box.ok('remove', 'api', 'acme');
  expect([Object.keys(await pids(box)), isRunning(pid)]).toEqual([['pool-0'], false]);
});

test('several paths start in order and stop in reverse, and a mistyped one changes nothing', async () => {
  const box = new Sandbox(root(worker('web', { depends_on: 'db' }), worker('db')));
  await box.startDaemon();
  takeCalls(box);
  expect(await box.run('stop', 'web', 'bd')).toMatchObject({ code: 2 });
  expect(takeCalls(box)).toEqual([]);
  await box.ok('stop', 'db', 'web');
  await box.stopSupervisor();
  await box.ok('start', 'web', 'db', 'root/db');
  expect(takeCalls(box)).toEqual(['stop web', 'stop db', 'start db', 'start web']);
});

test('with no daemon, a config that clashes with what was added is cured by remove', async () => {
  const box = new Sandbox(root({ name: 'jobs', children: [] }));
  await box.startDaemon();
  await box.ok('add', 'jobs/a', '--', 'sleep', '301');
  await box.stopSupervisor();
  await box.ok('add', 'b', '--', 'sleep', '302');
  box.configure(root(idle('b')));
  const clash = { stderr: expect.stringContaining('"remove root/jobs/a"') };
  expect(await box.run('check_configuration')).toMatchObject({ code: 2, ...clash });
  const before = await pids(box);
  expect(Object.keys(before)).toEqual(['a', 'b']);

  expect(await box.run('remove', 'a')).toMatchObject({ code: 1, stderr: expect.stringContaining('"remove root/b"') });
  await box.ok('remove', 'b');
  expect(Object.values(before).filter(isRunning)).toEqual([]);
  expect(Object.keys(await pids(box))).toEqual(['b']);
});

describeIf(spawnSync('script', ['-qec', 'true', '/dev/null']).status === 0)('with a terminal', () => {
  test('start warns there, and nowhere else, that one command could stop all', async () => {
    const box = new Sandbox({ name: 'root', children: [idle('a'), idle('b')] });
    const line = `'${process.execPath}' '${BIN}' start --daemon`;
    const onTerminal = spawn('script', ['-qec', line, '/dev/null'], { cwd: box.folder, env: box.env });
    expect((await new Invocation(onTerminal).done).stdout).toContain('would stop all 2');
    expect((await box.run('start')).stderr).toMatch(/^simplevisor-ts: it is running already, as pid \d+\n$/);
    expect(box.read('state/store.json.log')).toBe('');
  });
});
