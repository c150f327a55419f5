import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { closeSync, constants, openSync } from 'node:fs';
import { childrenOf } from '../../../lib/host/processes/procfs';
import { describeIf } from '../../support/describe-if';
import { until } from '../../support/until';
import { BIN, Invocation, Sandbox } from '../support/sandbox';
import { pidOf, SILENT, worker } from '../support/services';
import { after, behind, exists, HOSTS, isLinux, isRoot, shell, treeOn } from './support';

// How we behave towards what runs us: a terminal, a pipe, a script with a lock, cron, systemd or a container.

const works = (program: string, ...args: string[]) => isLinux && spawnSync(program, args).status === 0;
const hasPython = works('python3', '-V');
const UNSHARE = [...(isRoot ? [] : ['--map-root-user']), '--pid', '--mount-proc', '--kill-child'];

/** Node has neither terminals nor unix datagram sockets. */
function python(box: Sandbox, script: string, ...args: string[]) {
  const child = spawn('python3', ['-u', '-c', script, ...args], { cwd: box.folder, env: box.env });
  box.track(child.pid!);
  return new Invocation(child);
}

describeIf(works('flock', '-V') && works('bash', '-c', ':')).each(HOSTS)('on the %s host', (host) => {
  test("nothing that stays keeps the caller's lock, and followers end with their readers", async () => {
    const box = treeOn(host, [worker('a')]);
    const locked = ['bash', '-c', 'exec 200>lock; flock 200; exec "$@"', 'bash'];
    for (const args of [['single'], ['start', '--daemon']]) {
      expect(await behind(box, locked, args).done).toEqual(SILENT);
      expect(works('flock', '-n', box.path('lock'), 'true')).toBe(true);
    }

    execFileSync('mkfifo', [box.path('pipe')]);
    const reader = openSync(box.path('pipe'), constants.O_RDWR);
    const writer = openSync(box.path('pipe'), 'w');
    const onPipe = behind(box, [], ['logs', '-f', '-n', '0'], ['ignore', writer, 'pipe']);
    const others = host === 'linux' ? ['events -f', 'status --watch', 'ctl tail -f a'] : [];
    const onSockets = others.map((line) => box.begin(line.split(' ')));
    await until(() => onSockets.every(({ stdout }) => stdout !== ''));
    expect([onPipe, ...onSockets].filter(({ child }) => child.exitCode !== null)).toEqual([]);
    [reader, writer].forEach(closeSync);
    for (const { child } of onSockets) child.stdout!.destroy();
    for (const { done } of [onPipe, ...onSockets]) expect(await done).toMatchObject({ code: 0, stderr: '' });
  });
});

test('a command whose reader has gone keeps its own exit code', async () => {
  const { child, done } = new Sandbox(worker('a')).begin(['status']);
  child.stdout!.destroy();
  expect(await done).toMatchObject({ code: 3, stderr: '' });
});

describeIf(hasPython)('a closed terminal', () => {
  // It closes the terminal once that has shown the text.
  const ON_TERMINAL = `
import os, pty, subprocess, sys
ours, theirs = pty.openpty()
child = subprocess.Popen(sys.argv[2:], stdin=theirs, stdout=theirs, stderr=theirs)
seen = b''
while sys.argv[1].encode() not in seen: seen += os.read(ours, 4096)
os.close(ours)
print(child.pid)
print(child.wait())`;

  test('ends followers and prompts, and the daemon later exits with a code', async () => {
    const box = new Sandbox(worker('a'));
    const onTerminal = (text: string, ...args: string[]) =>
      python(box, ON_TERMINAL, text, process.execPath, BIN, ...args);
    const codeOf = async ({ done }: Invocation) => (await done).stdout.split('\n')[1];
    const daemon = onTerminal('a is running', 'start');
    const pid = await until(() => parseInt(daemon.stdout));
    const clients = [onTerminal('up', 'logs', '-f'), onTerminal('supervisor>', 'ctl')];
    expect(await Promise.all(clients.map(codeOf))).toEqual(['0', '0']);
    process.kill(pid, 'SIGTERM');
    expect(await codeOf(daemon)).toBe('0');
  });
});

describeIf(hasPython && works('systemd-notify', '--version'))('under systemd', () => {
  const MANAGER = `
import socket, sys
manager = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
manager.bind(sys.argv[1].replace('@', '\\0'))
print('listening')
while True: print(manager.recv(4096).decode())`;

  async function managerFor(box: Sandbox, address: string) {
    box.env.NOTIFY_SOCKET = address;
    const manager = python(box, MANAGER, address);
    await until(() => manager.stdout);
    return manager;
  }

  test.each(HOSTS)('the %s host is ready after the jobs, and keeps the socket from services', async (host) => {
    const job = shell('job', `echo "[$NOTIFY_SOCKET]" >seen; ${after('go')}`, { restart_policy: 'transient' });
    const box = treeOn(host, [job, worker('a', { depends_on: ['job'] })]);
    const manager = await managerFor(box, `@${box.folder}`);
    box.begin(['start']);
    await until(() => box.read('seen') && manager.stdout.includes('EXTEND_TIMEOUT_USEC='));
    expect([box.read('seen'), manager.stdout]).toEqual(['[]\n', expect.not.stringContaining('READY')]);
    box.write('go', '');
    await until(() => manager.stdout.includes('READY=1'));
    expect([exists(box, 'a.pid'), manager.stdout]).toEqual([true, expect.not.stringContaining('STATUS')]);
  });

  test('a root that gives up is never ready, unless it stays', async () => {
    const root = { name: 'root', adjustments: 0, children: [{ name: 'a', command: 'false', start_grace: 60 }] };
    const box = new Sandbox(root);
    const manager = await managerFor(box, box.path('notify'));
    expect((await box.run('start')).code).toBe(1);
    box.configure(root, { on_give_up: 'wait' });
    box.begin(['start']);
    await until(() => manager.stdout.includes('STATUS=not everything came up'));
    expect(manager.stdout).toMatch(/^listening\n(EXTEND.*\n){2,}READY=1\nSTATUS.*\n?$/);
  });
});

describeIf(isLinux)('when koffi does not load', () => {
  const withoutKoffi = (box: Sandbox) =>
    Object.assign(box.env, { NODE_OPTIONS: '--no-addons', SIMPLEVISOR_HOST: undefined });

  test('cron is told once', async () => {
    const box = new Sandbox(worker('a'));
    withoutKoffi(box);
    expect(await box.ok('single')).toMatch(/^.*koffi does not load.*portable host.*optional dependencies.*\n$/);
    await pidOf(box, 'a');
    expect(await box.run('single')).toEqual(SILENT);
  });

  describeIf(works('unshare', ...UNSHARE, 'true'))('as pid 1', () => {
    test('we say that we cannot reap, and never go into the background', async () => {
      const box = new Sandbox(worker('a'), { daemon: true });
      withoutKoffi(box);
      const { child, done } = behind(box, ['unshare', ...UNSHARE], ['start']);
      await until(() => exists(box, 'a.pid'));
      process.kill(childrenOf(child.pid!)[0], 'SIGTERM');
      expect(await done).toMatchObject({
        code: 0,
        stdout: expect.stringMatching(/^.*portable host.*\n.*cannot reap.*--init.*\n$/),
        stderr: expect.stringContaining('we stay in the foreground'),
      });
      expect(box.lines('calls')).toEqual(['start a', 'stop a']);
    });
  });
});
