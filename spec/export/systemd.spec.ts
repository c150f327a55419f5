import { spawn } from 'node:child_process';
import { configFromObject } from '../../lib/config';
import { exportSystemd } from '../../lib/export/systemd';
import { Invocation, isRunning, Sandbox } from '../e2e/support/sandbox';
import { pidOf, worker } from '../e2e/support/services';
import { until } from '../support/until';

const settingsOf = (unit: string) =>
  Object.fromEntries([...unit.matchAll(/^(\w+)=(.*)$/gm)].map(([, key, value]) => [key, value]));

function unitFor(launch: object, simplevisor = {}) {
  const { config } = configFromObject({ simplevisor, entry: { name: '100%n', children: [] } }, '/', {});
  const plain = { config, node: '/bin/node', args: [], searchPath: '/bin', variables: [] };
  return settingsOf(exportSystemd({ ...plain, ...launch }, 'ann').text);
}

test("users' text stays text", () => {
  const args = ['a b', '%h', '${HOME}', 'x\nUser=root', '"\\', ';', ''];
  expect(unitFor({ args, directory: '/a %h\\' })).toMatchObject({
    Description: 'The 100%%n supervision tree',
    ExecReload: String.raw`/bin/node "a b" "%%h" "$${'$'}{HOME}" "x\x0aUser=root" "\"\\" ";" "" reload`,
    WorkingDirectory: '/a %%h\\/',
    User: 'ann',
  });
  expect(() => unitFor({ directory: '/a\nUser=root' })).toThrow('cannot start in');
});

test('root starts a tree that names its user, and variables come from a file', () => {
  expect(unitFor({ variables: ['HOME'] }, { user: 'www' })).toMatchObject({ User: 'root' });
  expect(unitFor({ variables: ['HOME'] })).not.toHaveProperty('EnvironmentFile');
  expect(unitFor({ variables: ['TOKEN'] }).EnvironmentFile).toMatch(/^\/etc\/default\/simplevisor-tree-100-n-/);
});

test("the unit's commands stay in the foreground, adopt after a crash, reload, and stop the tree on TERM", async () => {
  const box = new Sandbox(worker('a'), { daemon: true });
  const unit = settingsOf(await box.ok('export', 'systemd'));
  expect(unit).toMatchObject({
    Type: 'notify',
    NotifyAccess: 'all',
    KillMode: 'process',
    Restart: 'on-abnormal',
    TimeoutStopSec: '25',
  });
  const run = (line: string, ...options: string[]) => {
    const [program, ...args] = line.match(/"[^"]*"|\S+/g)!.map((word) => word.replaceAll('"', ''));
    const env = { PATH: unit.Environment.replace(/^"?PATH=|"$/g, '') };
    return new Invocation(spawn(program, [...options, ...args], { cwd: '/', env }));
  };

  const fault = box.write('fault.js', "process.on('SIGWINCH', () => { throw new Error('a bug'); });");
  const first = run(unit.ExecStart, '--require', fault);
  box.track(first.child.pid!);
  const pid = await pidOf(box, 'a');
  await box.runningPid('a');
  expect((await box.status()).daemon.pid).toBe(first.child.pid);
  first.child.kill('SIGWINCH');
  const code = await new Promise((resolve) => first.child.on('exit', resolve));
  expect(String(code)).toBe(unit.RestartForceExitStatus);

  const second = run(unit.ExecStart);
  box.track(second.child.pid!);
  await until(async () => (await box.status()).daemon?.pid === second.child.pid);
  expect((await run(unit.ExecReload).done).code).toBe(0);
  expect(await box.runningPid('a')).toBe(pid);
  second.child.kill('SIGTERM');
  expect((await second.done).code).toBe(0);
  expect([isRunning(pid), box.lines('calls')]).toEqual([false, ['start a', 'stop a']]);
});

test("a cluster's unit leaves the guard alive when the supervisor dies, and says why", async () => {
  const cluster = { etcd: 'http://127.0.0.1:1', name: 'shop' };
  const box = new Sandbox({ name: 'billing', command: 'sleep 1', placement: 'one' }, { cluster });
  expect(await box.ok('export', 'systemd')).toMatch(/^# .*the guard must outlive.*\nKillMode=process$/m);
});
