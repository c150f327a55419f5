import { cpSync, mkdirSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../support/until';
import { isRunning, PROJECT, Sandbox } from './support/sandbox';

const program = (name: string, script: string, more = '') =>
  `[program:${name}]\ncommand = sh -c '${script}; exec sleep 600'\nstartsecs = 0\n${more}\n`;

function boxWith(settings: string, programs: string) {
  const box = new Sandbox();
  box.write('supervisord.conf', `[supervisord]\nstore = ${box.store}\n${settings}\n${programs}`);
  return box;
}

async function pidsOf(box: Sandbox) {
  const services = (await box.status()).nodes.filter(({ type }) => type === 'service');
  const allRun = services.every(({ state }) => state === 'running');
  return allRun && Object.fromEntries(services.map(({ path, pid }) => [path.split('/').at(-1), pid]));
}

test.each([
  ['without', ['queue']],
  ['with', ['queue', 'worker_00', 'worker_01']],
])('in the example, %s its strategy line, the death of the queue restarts %j', async (line, restarted) => {
  const box = new Sandbox();
  cpSync(join(PROJECT, 'examples/supervisord'), box.folder, { recursive: true });
  const text = box.read('supervisord.conf').replace('[supervisord]', `$&\nstore = ${box.store}`);
  box.write('supervisord.conf', line === 'with' ? text : text.replace('strategy = one_for_all', ''));

  expect(await box.run('start')).toMatchObject({ code: 0, stderr: `using ${box.path('supervisord.conf')}\n` });
  expect(box.read('supervisord.pid')).toBe(`${(await box.status()).daemon.pid}\n`);
  expect(await box.ok('ctl', 'status')).toMatch(/^clock +RUNNING.*\njobs:queue +RUNNING/);
  const before = await until(() => pidsOf(box));
  await box.kill(before.queue);
  const after = await until(async () => {
    const pids = await pidsOf(box);
    return pids && pids.queue !== before.queue && pids;
  });

  expect(Object.keys(after).filter((name) => after[name] !== before[name])).toEqual(restarted);
  expect(await box.ok('logs', 'worker_01', '-n', '1')).toBe(`jobs:worker_01 is up in ${box.folder}\n`);
  expect(box.read('supervisord.log')).toContain('supervisord/jobs/queue was killed');
  await box.ok('stop');
  expect(Object.values<number>(after).filter(isRunning)).toEqual([]);
});

test('relative paths stay with the folder of the start, through a reload and from elsewhere', async () => {
  const box = boxWith('', program('a', 'pwd', 'stdout_logfile = a.log'));
  const [first, second] = ['first', 'second'].map((name) => box.path(name));
  for (const folder of [first, second]) mkdirSync(folder);
  const from = (cwd: string, ...args: string[]) => box.begin(['-c', '../supervisord.conf', ...args], { cwd }).done;

  expect(await from(first, 'start')).toMatchObject({ code: 0, stderr: '' });
  const pid = await box.runningPid('a');
  await until(() => box.read('first/a.log'));
  expect((await from(second, 'logs', 'a')).stdout).toBe(`${first}\n`);
  expect((await from(second, 'reload')).code).toBe(0);
  await from(second, 'stop_supervisor');
  await until(async () => !(await box.status()).daemon);
  expect((await from(second, 'start', 'a')).code).toBe(0);
  expect(await box.runningPid('a')).toBe(pid);
  expect(readdirSync(second)).toEqual([]);
});

test('a detached daemon has its own directory, umask and childlogdir', async () => {
  const box = boxWith('directory = %(here)s/home\numask = 027\nchildlogdir = logs', program('a', 'pwd; umask >&2'));
  mkdirSync(box.path('home'));
  await box.ok('start');
  await until(() => box.read('home/logs/supervisord/a.log') && box.read('home/logs/supervisord/a.log.stderr'));
  expect(await box.ok('logs', 'a', '--stderr')).toBe('0027\n');
  expect(statSync(box.path('supervisord.log')).mode & 0o777).toBe(0o640);
  box.write('supervisord.conf', '[program:a]\n');
  expect(await box.ok('logs', 'a', '--store', box.store)).toBe(`${box.path('home')}\n`);
});

test('-n stays in the foreground and in this folder, and echoes a log that rotates', async () => {
  const box = boxWith('directory = /', program('a', 'pwd', 'stdout_logfile = /dev/stdout'));
  const daemon = box.begin(['-nc', 'supervisord.conf', 'start', '-l', 'own.log', '-y', '1', '-z', '99', '-j', 'pid']);
  await until(() => daemon.stdout.includes(`${box.folder}\n`) && daemon.stdout.includes('a is running'));
  expect(box.read('pid')).toBe(`${daemon.child.pid}\n`);
  daemon.child.kill('SIGTERM');
  const { code, stdout } = await daemon.done;

  const echoed = stdout.split('\n').filter((line) => line.includes(' simplevisor '));
  expect(echoed.map((_, index) => box.read(`own.log.${echoed.length - index}`).trimEnd())).toEqual(echoed);
  expect(code).toBe(0);
});

test('-s keeps the log off stdout, and a link is never rotated', async () => {
  const box = boxWith('nodaemon = true\nlogfile = link\nlogfile_maxbytes = 1', program('a', 'true'));
  symlinkSync(box.write('real.log', ''), box.path('link'));
  const daemon = box.begin(['start', '-s']);
  await until(() => box.read('real.log').includes('a is running'));
  expect([daemon.stdout, box.read('link.1')]).toEqual(['', '']);
});

test('a value from the environment reaches the program, but not the store', async () => {
  const box = boxWith('childlogdir = %(ENV_WORD)s', program('a', 'echo $A', 'environment = A="%(ENV_WORD)s"'));
  box.env.WORD = 'swordfish';
  await box.ok('start');
  await until(async () => (await box.ok('logs', 'a')) === 'swordfish\n');
  expect(box.read('state/store.json')).not.toContain('swordfish');
});

test('nothing starts under a limit that cannot be raised', async () => {
  const box = boxWith('minfds = 4000000000', program('a', 'touch ran'));
  const { code, stderr } = await box.run('start', '-n');
  expect([code, readdirSync(box.folder)]).toEqual([1, ['supervisord.conf']]);
  expect(stderr).toMatch(/4000000000 open files are asked for, but the limit is \d+; raise it/);
});

test("a native config comes before supervisord's, and the machine's own is not taken unasked", async () => {
  const box = new Sandbox();
  for (const command of ['status', 'start', 'stop']) {
    expect(await box.run(command)).toMatchObject({ code: 2, stderr: expect.stringContaining('found no config here') });
  }
  box.write('etc/supervisord.conf', program('theirs', 'true'));
  expect(await box.ok('config')).toContain('name: theirs');
  box.configure({ name: 'ours', command: 'true' });
  expect(await box.ok('config')).toContain('name: ours');
});
