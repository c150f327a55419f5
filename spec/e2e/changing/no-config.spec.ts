import { spawn, spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { registeredTrees } from '../../../lib/store/registry';
import { describeIf } from '../../support/describe-if';
import { until } from '../../support/until';
import { BIN, Invocation, isRunning, Sandbox } from '../support/sandbox';

function boxForRun() {
  const box = new Sandbox();
  mkdirSync((box.env.TMPDIR = box.path('tmp')));
  return box;
}

test("run passes a command's output on, and ends with its code", async () => {
  const box = boxForRun();
  const args = ['--log', 'null', '--set', 'restart_policy=temporary', '--', 'sh', '-c', 'echo a; echo b >&2; exit 7'];
  expect(await box.run('run', ...args)).toMatchObject({ code: 7, stdout: 'a\n', stderr: 'b\n' });
  expect(readdirSync(box.path('tmp'))).toEqual([]);
});

test.each(['SIGINT', 'SIGHUP'] as const)('run restarts its command, and at %s leaves nothing', async (signal) => {
  const box = boxForRun();
  const running = box.begin(['run', '--', 'sh', '-c', 'echo $$ >>pids; exec sleep 300']);
  const pidOfRun = (index: number) => until(() => Number(box.lines('pids')[index]), `run ${index}`);
  await box.kill(await pidOfRun(0));
  const pid = await pidOfRun(1);
  expect(registeredTrees().filter(({ store }) => store.startsWith(box.folder))).toEqual([]);
  running.child.kill(signal);
  expect(await running.done).toMatchObject({ code: 0, stderr: '' });
  expect([isRunning(pid), readdirSync(box.path('tmp'))]).toEqual([false, []]);
});

// This user has no entry in the password database, so all its files are under /tmp.
const UID = 40_000 + (process.pid % 10_000);
const HOME = `/tmp/simplevisor-ts-${UID}`;
const canRunAsUser = spawnSync('test', ['-r', process.execPath, '-a', '-r', BIN], { uid: UID, gid: UID }).status === 0;

describeIf(canRunAsUser)("a user's own tree", () => {
  afterAll(() => rmSync(HOME, { recursive: true, force: true }));

  test('gets one daemon from two adds at once, and is listed', async () => {
    const box = new Sandbox();
    chmodSync(box.folder, 0o777);
    const options = { cwd: box.folder, env: box.env, uid: UID, gid: UID };
    const asUser = (...args: string[]) => new Invocation(spawn(process.execPath, [BIN, ...args], options)).done;
    const add = (name: string) => asUser('add', '-g', name, '--', 'sh', '-c', `echo ${name} >>runs; exec sleep 300`);
    // A sandbox looks for processes to end only once it has run a command itself.
    expect(await box.ok('list')).not.toContain(HOME);

    expect(await Promise.all([add('a'), add('b')])).toMatchObject([{ code: 0 }, { code: 0 }]);
    const { daemon, nodes } = JSON.parse((await asUser('status', '-g', '--json')).stdout);
    expect(nodes.map(({ state }) => state)).toEqual(['running', 'running', 'running']);
    const tree = { config: `${HOME}/global/simplevisor.yaml`, store: expect.any(String), user: `${UID}`, daemon };
    expect(JSON.parse(await box.ok('list', '--json'))).toContainEqual({ ...tree, daemon: { pid: daemon.pid } });
    expect(await asUser('stop', '-g')).toMatchObject({ code: 0 });
    expect(box.lines('runs').sort()).toEqual(['a', 'b']);

    // Release 0.1.0 registered nothing.
    rmSync(`${HOME}/trees`, { recursive: true });
    expect(JSON.parse((await asUser('list', '--json')).stdout)).toEqual([{ ...tree, daemon: null }]);
  });
});
