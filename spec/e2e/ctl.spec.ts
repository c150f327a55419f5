import { spawn } from 'node:child_process';
import { until } from '../support/until';
import { BIN, Invocation, isRunning, Sandbox } from './support/sandbox';

const sleeper = (name: string, more = {}) => ({ name, command: ['sleep', '600'], start_grace: 0, ...more });
const parrot = {
  name: 'parrot',
  command: ['sh', '-c', 'echo ready; echo ahem >&2; while read l; do [ "$l" = bye ] && exit; echo "heard $l"; done'],
  stdin: 'pipe',
  stdout: 'parrot.out',
  stderr: 'parrot.err',
  restart_policy: 'temporary',
  start_grace: 0,
};
const pool = { name: 'pool', children: [sleeper('a'), { name: 'deep', children: [sleeper('b')] }] };
const shop = (...children: object[]) => ({ name: 'shop', children });

async function started(entry: object, settings = {}) {
  const sandbox = new Sandbox(entry, settings);
  await sandbox.startDaemon();
  return sandbox;
}

/** With a stdin to type to. */
function attach(sandbox: Sandbox, ...args: string[]) {
  const { folder, env } = sandbox;
  const invocation = new Invocation(spawn(process.execPath, [BIN, 'ctl', ...args], { cwd: folder, env }));
  sandbox.track(Number(invocation.child.pid));
  const type = (text: string) => invocation.child.stdin?.write(text);
  const sees = (text: string) => until(() => invocation.stdout.includes(text), `"${text}"`);
  return Object.assign(invocation, { type, sees });
}

test('drives a native tree through its control socket, with no set-up', async () => {
  const sandbox = await started(shop(sleeper('web'), pool));
  const web = await sandbox.runningPid('web');
  expect((await sandbox.ok('ctl', 'status')).split('\n')).toEqual([
    expect.stringMatching(/^pool:a {27}RUNNING {3}pid \d+, uptime 0:00:\d\d$/),
    expect.stringMatching(/^pool:deep\/b +RUNNING/),
    expect.stringMatching(`^web +RUNNING   pid ${web},`),
    '',
  ]);
  expect(await sandbox.ok('ctl', 'pid', 'web')).toBe(`${web}\n`);

  expect(await sandbox.ok('ctl', 'stop', 'web', 'pool:deep/b')).toBe('web: stopped\npool:deep/b: stopped\n');
  expect(isRunning(web)).toBe(false);
  expect(await sandbox.run('ctl', 'status', 'web')).toMatchObject({ code: 3 });
  expect(await sandbox.run('ctl', 'signal', 'HUP', 'web')).toMatchObject({
    code: 7,
    stdout: 'web: ERROR (not running)\n',
  });
  expect(await sandbox.ok('ctl', 'start', 'pool:*')).toBe('pool:deep/b: started\n');
  expect(await sandbox.ok('ctl', 'restart', 'web')).toBe('web: ERROR (not running)\nweb: started\n');
  expect(await sandbox.run('ctl', 'clear', 'pool:*', 'lake:*')).toMatchObject({
    code: 1,
    stdout: 'pool:a: cleared\npool:deep/b: cleared\nlake: ERROR (no such group)\n',
  });

  const daemon = Number(await sandbox.ok('ctl', 'pid'));
  expect(await sandbox.ok('ctl', 'shutdown')).toBe('Shut down\n');
  await until(() => !isRunning(daemon));
  expect(await sandbox.run('ctl', 'status')).toMatchObject({
    code: 4,
    stdout: expect.stringMatching(/^unix:\/\/.* no such file\n$/),
  });
});

test('applies a changed config group by group', async () => {
  const sandbox = await started(shop(sleeper('kept'), sleeper('old'), sleeper('web')));
  const [kept, old] = [await sandbox.runningPid('kept'), await sandbox.runningPid('old')];
  sandbox.configure(shop(sleeper('kept'), sleeper('new'), sleeper('web', { env: { A: 'b' } })));

  expect(await sandbox.ok('ctl', 'reread')).toBe('new: available\nold: disappeared\nweb: changed\n');
  expect(await sandbox.ok('ctl', 'update', 'web')).toBe('web: stopped\nweb: updated process group\n');
  expect(isRunning(old)).toBe(true);
  expect(await sandbox.ok('ctl', 'update')).toBe(
    'old: stopped\nold: removed process group\nnew: added process group\n',
  );
  await sandbox.runningPid('new');
  expect([isRunning(kept), isRunning(old)]).toEqual([true, false]);
});

test('goes where the flags say, else where the config says', async () => {
  const sandbox = new Sandbox();
  const url = `unix://${sandbox.path('rpc.sock')}`;
  const http = { listen: url, username: 'ada', password: 'secret' };
  sandbox.configure(sleeper('web'), { http, ctl: { url, username: 'ada', password: 'stale' } });
  await sandbox.startDaemon();
  const pid = `${await sandbox.runningPid('web')}\n`;
  const conf = sandbox.path('simplevisor.json');
  const fromAfar = async (...args: string[]) => (await sandbox.begin(args, { cwd: sandbox.path('state') }).done).stdout;

  expect(await sandbox.run('ctl', 'pid', 'web')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^Server requires authentication\n/),
  });
  expect(await fromAfar('-c', conf, 'ctl', '-p', 'secret', 'pid', 'web')).toBe(pid);
  expect(await fromAfar('ctl', '--password=secret', 'pid', 'web', '-c', conf)).toBe(pid);
  expect(await fromAfar('ctl', '-s', url, '-u', 'ada', '-p', 'secret', 'pid', 'web')).toBe(pid);

  const shell = attach(sandbox, '-i', 'status', 'web');
  shell.child.stdin?.end('ada\nsecret\npid web\n');
  expect((await shell.done).stdout).toMatch(new RegExp(`Username:Password:\nweb +RUNNING.*\nsupervisor> ${pid}`));
});

test('reaches the daemon when the config is broken', async () => {
  const sandbox = await started(sleeper('web'));
  sandbox.write('simplevisor.json', '{');
  expect(await sandbox.run('ctl', '--store', sandbox.store, 'reread')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^ERROR: CANT_REREAD: .*simplevisor.json:1/),
    stderr: expect.stringContaining('going on without the config'),
  });
});

test('reads nothing of a supervisord file but [supervisorctl], where that names a server', async () => {
  const sandbox = new Sandbox();
  const program = '[program:web]\ncommand = %(ENV_UNSET_IN_THIS_SHELL)s\n';
  sandbox.write('supervisord.conf', `${program}[supervisorctl]\nserverurl = unix://%(here)s/rpc.sock\n`);
  expect(await sandbox.run('ctl', 'status')).toMatchObject({
    code: 4,
    stdout: `unix://${sandbox.path('rpc.sock')} no such file\n`,
    stderr: '',
  });
});

test.each([
  [['ctl', '-c', 'gone.yaml', 'status'], 'gone.yaml'],
  [['ctl', '-x', 'status'], '"ctl" does not take -x'],
  [['ctl', '-s', 'localhost', 'status'], '--serverurl takes'],
])('%j connects nowhere, and exits 2', async (args, complaint) => {
  expect(await new Sandbox().run(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(complaint) });
});

test('tails a log, and follows it until Ctrl-C', async () => {
  const sandbox = await started(parrot);
  await until(() => sandbox.read('parrot.out') && sandbox.read('parrot.err'));
  expect(await sandbox.ok('ctl', 'tail', '-3', 'parrot')).toBe('dy\n\n');
  expect(await sandbox.ok('ctl', 'tail', 'parrot', 'stderr')).toBe('ahem\n\n');

  const tail = attach(sandbox, 'tail', '-f', 'parrot');
  await tail.sees('ready');
  const fg = attach(sandbox, 'fg', 'parrot');
  fg.child.stdin?.end('\x9b1mé\n');
  await tail.sees('é\n');
  tail.child.kill('SIGINT');
  expect(await tail.done).toMatchObject({
    code: 0,
    stdout: '==> Press Ctrl-C to exit <==\nready\nheard \x9b1mé\n\n',
  });
  expect(await fg.done).toMatchObject({ code: 0, stdout: expect.stringMatching(/Exiting foreground\n$/) });
});

test('the shell reads piped lines, and gets them back when fg is over', async () => {
  const sandbox = await started(parrot, { ctl: { prompt: 'shop' } });
  const shell = attach(sandbox);
  shell.type('\nshutdown\nno\nfg parrot\nhello\n');
  await Promise.all([shell.sees('heard hello\n'), shell.sees('ahem\n')]);
  shell.child.kill('SIGINT');
  await shell.sees('Exiting foreground\nshop> ');
  shell.type('fg parrot\nbye\n');
  await shell.sees('Process got killed\nExiting foreground\nshop> ');
  shell.type('pid parrot\n\x1b[2J\nexit\n');

  const { code, stdout } = await shell.done;
  expect(code).toBe(0);
  expect(stdout).toMatch(/^parrot +RUNNING.*\nshop> shop> Really shut .* y\/N\? shop> ==> Press Ctrl-C/);
  expect(stdout).toMatch(/shop> 0\nshop> \*\*\* Unknown syntax: \\x1b\[2J\nshop> \n$/);
});
