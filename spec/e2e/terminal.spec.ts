import { childrenOf } from '../../lib/host/processes/procfs';
import { tree } from '../supervisord/rpc/support';
import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';

const onTerminal = (script: string, keys = {}) =>
  tree({ name: 'app', tty: true, command: ['/bin/sh', '-c', script], stdout: 'app.log', ...keys });

test('a command has a controlling terminal, and its log and its last output have plain lines', async () => {
  const script = 'echo "$TERM $(stty size)" >/dev/tty; [ -t 0 -a -t 2 ] && printf "last\\r\\n" >&2; exit 3';
  const box = new Sandbox(onTerminal(script, { restart_policy: 'temporary' }));
  await box.tryStartDaemon();
  await until(async () => (await box.node('app')).state === 'exited');
  expect(box.read('app.log')).toBe('xterm-256color 24 80\nlast\n');
  expect(await box.ok('why', 'app')).toMatch(/exited with code 3\n.*\n +xterm-256color 24 80\n +last\n/);
});

test('a stop gives descendants their time with no HUP, finds those that fled, and leaves no helper', async () => {
  const script = `
    (env -i setsid sh -c 'echo $$ >fled; exec sleep 600' &)
    sh -c 'trap "echo hup" HUP; trap "while kill -0 $PPID; do :; done 2>&-; sleep 0.1; echo done; exit" TERM
      echo up; while :; do sleep 1 & wait; done' &
    exec sleep 600 <&- >&- 2>&-`;
  const box = new Sandbox(onTerminal(script));
  await box.startDaemon();
  await until(() => box.read('app.log') && box.read('fled'));
  const fled = box.track(Number(box.read('fled')));
  await box.ok('stop', 'app');
  expect(box.read('app.log')).toBe('up\ndone\n');
  expect(isRunning(fled)).toBe(false);
  await until(() => childrenOf(box.daemonPid()).length === 1, 'only the fd holder to be left');
});

test('a host that has no terminals says so, with the cure', async () => {
  const box = new Sandbox(onTerminal('true'));
  box.env.SIMPLEVISOR_HOST = 'portable';
  const { code, stdout, stderr } = await box.run('single');
  expect([code, stdout + stderr]).toEqual([
    1,
    expect.stringContaining('cannot give it a terminal: SIMPLEVISOR_HOST is "portable"; unset that, or remove tty'),
  ]);
});
