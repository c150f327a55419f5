// Output on ordinary machines: a release link, a umask, few descriptors, a pipe allowance and a container.
import { spawn, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { loadLibc } from '../../lib/host/linux/libc';
import { lockHolder } from '../../lib/host/lock';
import { processTable } from '../../lib/host/processes/table';
import { attempt } from '../../lib/util/attempt';
import { describeIf } from '../support/describe-if';
import { until } from '../support/until';
import { BIN, Invocation, Sandbox } from './support/sandbox';

const after = (name: string) => `until [ -e ${name} ]; do sleep 0.05; done`;
const works = (program: string, ...args: string[]) => spawnSync(program, args).status === 0;
const keeperOf = (box: Sandbox) => until(() => lockHolder(`${box.store}.pipes/lock`)?.role === 'keeper');

test('a supervisord file’s logs follow the umask, and the keeper follows a release link', async () => {
  const box = new Sandbox();
  for (const release of ['1', '2']) fs.mkdirSync(box.path(release));
  fs.symlinkSync('1', box.path('current'));
  const conf = box.write(
    'supervisord.conf',
    `[supervisord]\numask=002\n[program:a]\ncommand=sh -c "echo one; ${after('go').replaceAll(';', '\n ')}\n echo two"\n` +
      `startsecs=0\nstdout_logfile=${box.path('current/a.log')}\n`,
  );
  await box.ok('single', '--conf', conf, '--store', box.store);
  await keeperOf(box);
  await until(() => box.read('1/a.log') === 'one\n');
  fs.rmSync(box.path('current'));
  fs.symlinkSync('2', box.path('current'));
  fs.rmSync(box.path('1'), { recursive: true });
  box.write('go', '');
  expect(await until(() => box.read('2/a.log'))).toBe('two\n');
  expect(fs.existsSync(box.path('1'))).toBe(false);
  const modes = ['2/a.log', 'supervisord.log'].map((name) => fs.statSync(box.path(name)).mode & 0o777);
  expect(modes).toEqual([0o664, 0o664]);
});

describeIf(loadLibc() !== undefined)('large pipes', () => {
  const [F_SETPIPE_SZ, F_GETPIPE_SZ, LARGE] = [1031, 1032, 1024 * 1024];

  test('are few, and shrink when they are quiet, though an earlier reader enlarged them', async () => {
    const fcntl = loadLibc()!.bind<(...args: number[]) => number>('int fcntl(int, int, long)');
    const command = ['sh', '-c', 'dd if=/dev/zero bs=64k count=1 2>/dev/null; exec sleep 600'];
    const box = new Sandbox({ name: 'w', instances: 12, command });
    const eachPipe = (request: number) =>
      fs
        .readdirSync(`${box.store}.pipes`)
        .filter((name) => /\.(pipe\.json|fifo)$/.test(name))
        .map((name) => {
          const pipe = fs.openSync(`${box.store}.pipes/${name.replace('.json', '')}`, 'r+');
          const size = fcntl(pipe, request, LARGE);
          fs.closeSync(pipe);
          return size;
        });
    const countLarge = () => eachPipe(F_GETPIPE_SZ).filter((size) => size === LARGE).length;
    const logs = () => fs.readdirSync(`${box.store}.logs`, { recursive: true, encoding: 'utf8' });
    const isFull = (name: string) => fs.statSync(`${box.store}.logs/${name}`).size === 65536;

    box.begin(['start']);
    await until(() => fs.existsSync(`${box.store}.logs`) && logs().filter(isFull).length === 12);
    expect(countLarge()).toBeLessThan(8);
    await until(() => countLarge() === 0);
    eachPipe(F_SETPIPE_SZ);
    expect(countLarge()).toBe(13);
    await box.kill(lockHolder(`${box.store}.lock`)!.process.pid);
    await until(() => countLarge() === 0);
  });
});

describeIf(works('prlimit', '--nofile=64', 'true'))('under a lower limit on open files', () => {
  test('single names the services that it cannot read and the cure, and the next one reads them', async () => {
    const command = ['sh', '-c', 'read line <go; echo hi; exec sleep 600'];
    const box = new Sandbox({ name: 'w', instances: 40, command, stdout: 'all.log' });
    works('mkfifo', box.path('go'));
    await box.ok('single');
    const limited = spawn('prlimit', ['--nofile=64', process.execPath, BIN, 'single'], {
      cwd: box.folder,
      env: box.env,
    });
    const { stdout, stderr } = await new Invocation(limited).done;
    expect((stdout + stderr).trim().split('\n')).toEqual([
      expect.stringMatching(
        /too few descriptors to read the output of .*w.* and \d+ more, .* from 64 to \d+ .*ulimit -n/,
      ),
    ]);
    const go = fs.openSync(box.path('go'), 'r+');
    fs.writeSync(go, '\n'.repeat(40));
    await box.ok('single');
    await until(() => box.lines('all.log').length === 40);
    fs.closeSync(go);
  });
});

const CONTAINER = ['--pid', '--fork', '--mount-proc', '--kill-child'];

describeIf(process.getuid?.() === 0 && works('unshare', ...CONTAINER, 'true'))('as pid 1 that has dropped root', () => {
  test('output to its descriptors in /proc arrives, though root owns their pipes', async () => {
    const command = ['sh', '-c', 'echo out; echo err >&2; exec sleep 600'];
    const box = new Sandbox(
      { name: 'a', command, stdout: '/proc/1/fd/1', stderr: '/proc/1/fd/3' },
      { user: 'nobody', logfile: '/proc/1/fd/1', loglevel: 'info' },
    );
    fs.chmodSync(box.folder, 0o777);
    const pipes = ['one', 'three'].map((name) => {
      works('mkfifo', '-m', '600', box.path(name));
      return fs.openSync(box.path(name), fs.constants.O_RDWR | fs.constants.O_NONBLOCK);
    });
    // A spawn makes the child's end blocking, so it cannot be the one that we read.
    const theirs = ['one', 'three'].map((name) => fs.openSync(box.path(name), 'w'));
    const container = spawn('unshare', [...CONTAINER, process.execPath, BIN, 'start'], {
      cwd: box.folder,
      env: box.env,
      stdio: ['ignore', theirs[0], 'ignore', theirs[1]],
    });
    const got = ['', ''];
    const buffer = Buffer.alloc(65536);
    const hear = (at: number) =>
      (got[at] += attempt(() => buffer.toString('utf8', 0, fs.readSync(pipes[at], buffer))) ?? '');
    try {
      await until(() => /^out$/m.test(hear(0)) && got[0].includes('as pid 1') && hear(1) === 'err\n');
    } finally {
      const inside = processTable()
        .list()
        .filter((entry) => entry.parent === container.pid);
      for (const { pid } of inside) await box.kill(pid);
      // The store's pids mean nothing outside the namespace, so the sandbox must not find them.
      fs.rmSync(box.path('state'), { recursive: true, force: true });
      [...pipes, ...theirs].forEach((pipe) => fs.closeSync(pipe));
    }
  });
});
