import { existsSync, rmSync } from 'node:fs';
import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';
import { IDLE, pidOf, scripted, setStatus, SILENT, takeCalls, token } from './support/services';

function withService(service: (box: Sandbox) => object) {
  const box = new Sandbox();
  box.configure({ name: 'root', children: [service(box)] });
  return box;
}

test('control: a dirty status is a stop and a start, and so is a restart', async () => {
  const box = withService((box) => scripted(box, 'a'));
  await box.ok('single');
  setStatus(box, 'a', 1);
  expect(await box.run('check')).toMatchObject({
    code: 1,
    stdout: 'root: WARNING, not expected\n  a: WARNING, in "dirty" state: 1\n',
  });
  expect(takeCalls(box)).toEqual(['start a']);
  await box.ok('single');
  await box.ok('restart', 'a');
  expect(takeCalls(box)).toEqual(['stop a', 'start a', 'stop a', 'start a']);
});

test('start, stop, status and restart are URL-decoded, run by no shell, and found on `path`', async () => {
  const box = withService((box) => {
    box.write('tools/note', '#!/bin/sh\nIFS="|"; echo "$*" >>calls; [ $1 = down ] && /bin/rm up || : >up\n');
    box.write('tools/look', '#!/bin/sh\n[ -e up ] || exit 3\n');
    const commands = { start: 'note up hello%20world $HOME', stop: 'note down', restart: 'note again' };
    return { name: 'a', path: box.path('tools'), status: 'look', ...commands };
  });
  await box.startDaemon();
  await box.ok('restart_child', 'root/a');
  await box.ok('stop');
  expect(takeCalls(box)).toEqual(['up|hello world|$HOME', 'again', 'down']);
});

test('a start that fails is reported, and tried again at the next cycle', async () => {
  const box = withService((box) => scripted(box, 'a'));
  const broken = box.write('a.fails-at-start', '');
  const { code, stdout, stderr } = await box.run('single', '--loglevel', 'debug');
  expect([code, stderr]).toEqual([1, expect.stringContaining('its start command exited with code 1')]);
  expect(stdout).toContain('debug: root/a: no way to start');
  rmSync(broken);
  await box.ok('single');
  expect(takeCalls(box)).toEqual(['start a', 'start a']);
});

test('timeout: a command that outlasts it is killed, and such a status is dirty', async () => {
  const box = withService((box) => scripted(box, 'a', { timeout: 1 }));
  box.write('a.hangs-at-status', '');
  expect(await box.run('check', 'a')).toMatchObject({ code: 1, stdout: expect.stringContaining('"dirty" state') });
  const hung = await pidOf(box, 'a.hung');
  await until(() => !isRunning(hung));
  rmSync(box.path('a.hangs-at-status'));
});

/** Its start script leaves a daemon that holds the script's stdout, and has `mark` in its command line. */
function forking(box: Sandbox, mark: string, body: string) {
  box.write('daemon', `#!/bin/sh\n${body}\n`);
  const start = box.write('launch', `#!/bin/sh\n./daemon ${mark} &\nuntil [ -s a.pid ]; do sleep 0.01; done\n`);
  return { name: 'a', start, pattern: `daemon (?P<mark>${mark})\\Z` };
}

test('pattern: finds the daemon that a start script left, which may go on writing to its stdout', async () => {
  const chatty = 'echo $$ >a.pid; while [ -e daemon ]; do echo chatter || exit; echo >>beats; sleep 0.05; done';
  const box = withService((box) => forking(box, token(), chatty));
  expect(await box.run('single')).toEqual(SILENT);
  const first = await pidOf(box, 'a');
  const beats = box.read('beats').length;
  await until(() => box.read('beats').length > beats + 2);
  expect(await box.run('single')).toEqual(SILENT);

  await box.kill(first);
  rmSync(box.path('a.pid'));
  expect((await box.run('status', 'a')).code).toBe(3);
  await box.ok('single');
  const second = await pidOf(box, 'a', first);
  await box.ok('stop');
  expect(isRunning(second)).toBe(false);
});

test('pattern: a match that ignores TERM gets KILL after the timeout', async () => {
  const stubborn = 'trap "echo TERM >>calls" TERM; echo $$ >a.pid; while [ -e daemon ]; do sleep 0.05; done';
  const box = new Sandbox();
  const service = forking(box, token(), stubborn);
  box.configure(service);
  await box.ok('single');
  const pid = await pidOf(box, 'a');
  // Only now, since it bounds the start script too.
  box.configure({ ...service, timeout: 1 });
  await box.ok('stop', 'a');
  expect([takeCalls(box), isRunning(pid)]).toEqual([['TERM'], false]);
});

test('pattern: is the start command by default, and never matches us', async () => {
  const mark = `${token()}+(`;
  const loop = 'while [ -e launch ]; do sleep 0.05; done';
  const box = withService((box) => ({
    name: 'a',
    start: `${box.write('launch', `#!/bin/sh\n(${loop}) &\necho $! >a.pid\n`)} ${mark}`,
  }));
  const ourName = ['--logname', `${box.path('launch')} ${mark}`];
  expect((await box.run('check', ...ourName)).stdout).toContain('a: WARNING, not running');
  await box.ok('single', ...ourName);
  const pid = await pidOf(box, 'a');
  await box.ok('check');
  await box.ok('stop', ...ourName);
  expect(isRunning(pid)).toBe(false);
});

test('daemon: a foreground program is detached, with its pid in the file', async () => {
  const box = withService((box) => ({ name: 'a', start: box.write('app', `#!/bin/sh\n${IDLE}\n`), daemon: 'a.pid' }));
  await box.ok('single');
  const first = await pidOf(box, 'a');
  expect(await box.node('a')).toMatchObject({ state: 'running', pid: first });
  await box.ok('restart', 'a');
  const second = await pidOf(box, 'a', first);
  await box.ok('stop');
  expect([isRunning(first), isRunning(second), existsSync(box.path('a.pid'))]).toEqual([false, false, false]);
});
