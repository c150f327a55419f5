import { constants } from 'node:os';
import { isRunning, Sandbox } from '../../e2e/support/sandbox';
import { scripted } from '../../e2e/support/services';
import { until } from '../../support/until';
import { serving, shell, sleeper, tree } from './support';

const ok = (group: string, name: string) => ({ name, group, status: 80, description: 'OK' });

test('any tree is groups and processes, init scripts among them', async () => {
  const sandbox = new Sandbox();
  const mail = scripted(sandbox, 'mail');
  const shop = { name: 'shop', children: [sleeper('web'), { name: 'jobs', children: [sleeper('a')] }] };
  const { client } = await serving(tree(shop, mail, sleeper('idle', { autostart: false })), {}, sandbox);

  expect(Object.entries(await client.states())).toEqual([
    ['idle:idle', 'STOPPED'],
    ['mail:mail', 'RUNNING'],
    ['shop:jobs/a', 'RUNNING'],
    ['shop:web', 'RUNNING'],
  ]);
  const { pid } = await sandbox.node('a');
  const info = await client.call('getProcessInfo', 'shop:jobs/a');
  expect(info).toMatchObject({ pid, state: 20, stop: 0, spawnerr: '', exitstatus: 0, stderr_logfile: '' });
  expect(info.description).toBe(`pid ${pid}, uptime 0:00:${String(info.now - info.start).padStart(2, '0')}`);
  expect(await client.call('getProcessInfo', 'idle')).toMatchObject({ pid: 0, start: 0, description: 'Not started' });
  expect(await client.call('getProcessInfo', 'web')).toBe('10 BAD_NAME: web');

  expect(await client.call('signalProcess', 'mail', 'HUP')).toMatch(/^30 FAILED: .*no process of ours/);
  expect(await client.call('stopProcess', 'mail')).toBe(true);
  expect(await sandbox.node('mail')).toMatchObject({ state: 'stopped', held: true });
  expect(await client.call('startProcess', 'mail')).toBe(true);
  expect(await client.call('stopProcess', 'shop:*')).toEqual([ok('shop', 'web'), ok('shop', 'jobs/a')]);
  expect(isRunning(pid)).toBe(false);
  expect(await client.call('stopProcess', 'shop:web')).toBe('70 NOT_RUNNING: shop:web');
  expect(await client.call('startAllProcesses')).toHaveLength(3);
  expect(await client.call('startProcess', 'idle')).toBe('60 ALREADY_STARTED: idle');
});

test('a lone service is a group of its own name', async () => {
  const { client } = await serving(sleeper('only'));
  expect(await client.states()).toEqual({ 'only:only': 'RUNNING' });
  expect(await client.call('stopProcessGroup', 'only')).toEqual([ok('only', 'only')]);
  expect(await client.call('removeProcessGroup', 'only')).toMatch(/^30 FAILED: .*reload/);
});

test('each way of failing has its fault, state and words', async () => {
  const manual = { autostart: false, start_grace: 60, start_retries: 0 };
  const { client } = await serving(
    tree(
      shell('quick', 'exit 1', manual),
      { name: 'lost', command: '/no/such/program', ...manual },
      sleeper('off', { disabled: 'not today' }),
      shell('job', 'exit 3', { restart_policy: 'temporary' }),
    ),
  );
  expect(await client.call('startProcess', 'quick')).toBe('50 SPAWN_ERROR: quick');
  expect((await client.reaches('quick', 'FATAL')).spawnerr).toBe('Exited too quickly (process log may have details)');
  expect(await client.call('startProcess', 'lost')).toBe("20 NO_FILE: can't find command '/no/such/program'");
  expect(await client.call('startProcess', 'off')).toBe('30 FAILED: off is disabled: not today');
  expect(await client.reaches('job', 'EXITED')).toMatchObject({ exitstatus: 3, spawnerr: 'Bad exit code 3', pid: 0 });
});

test('a process that was stopped has its exit status, under the next daemon too, until it starts again', async () => {
  const polite = shell('polite', 'trap "exit 7" TERM; echo up; sleep 1000 & wait', { ready: { log: 'up' } });
  const { client, sandbox } = await serving(tree(polite, sleeper('web')));
  const statuses = async () => (await client.call('getAllProcessInfo')).map(({ exitstatus }) => exitstatus);
  await client.call('stopAllProcesses');
  expect(await statuses()).toEqual([7, -1]);
  await sandbox.stopSupervisor();
  await sandbox.tryStartDaemon();
  expect(await statuses()).toEqual([7, -1]);
  await client.call('startProcess', 'polite');
  expect(await statuses()).toEqual([0, -1]);
});

test('a client need not wait, and one that does hears of a start that was cut short', async () => {
  const slow = shell('slow', 'trap "" TERM; echo deaf; exec sleep 1000', {
    autostart: false,
    start_grace: 600,
    stop_timeout: 600,
  });
  const { client } = await serving(tree(slow, sleeper('late', { autostart: false, start_grace: 600 })));
  expect(await client.call('startProcess', 'slow', false)).toBe(true);
  await client.reaches('slow', 'STARTING');
  await until(async () => (await client.call('readProcessLog', 'slow', 0, 0)) === 'deaf\n');
  expect(await client.call('stopProcess', 'slow', false)).toBe(true);
  expect(await client.states()).toMatchObject({ 'slow:slow': 'STOPPING' });
  expect(await client.call('signalProcess', 'slow', 'nope')).toBe('11 BAD_SIGNAL: nope');
  expect(await client.call('signalAllProcesses', 9)).toEqual([ok('slow', 'slow')]);
  await client.reaches('slow', 'STOPPED');

  const waiting = client.call('startProcess', 'late');
  await client.reaches('late', 'STARTING');
  await client.call('stopProcess', 'late');
  expect(await waiting).toBe('40 ABNORMAL_TERMINATION: late');
});

test('stopping all in an ordered tree lets nothing start that was waiting its turn', async () => {
  const first = sleeper('first', { start_grace: 1 });
  const { client } = await serving({ ...tree(first, sleeper('second')), strategy: 'rest_for_one' });
  expect(await client.call('stopAllProcesses')).toEqual([ok('first', 'first'), ok('second', 'second')]);
  await client.call('startAllProcesses', false);
  await client.call('stopAllProcesses');
  expect(await client.states()).toEqual({ 'first:first': 'STOPPED', 'second:second': 'STOPPED' });
});

test('signals are spelt as loosely as for supervisord, and 0 only asks', async () => {
  const { client } = await serving(tree(sleeper('web'), sleeper('idle', { autostart: false })));
  const { pid } = await client.reaches('web', 'RUNNING');
  for (const signal of [0, '0', ' sigcld ', `+0${constants.signals.SIGCONT}`])
    expect(await client.call('signalProcess', 'web', signal)).toBe(true);
  expect(await client.call('signalProcess', 'idle', 0)).toBe('70 NOT_RUNNING: idle');
  expect(isRunning(pid)).toBe(true);
});

test('start times survive a change of daemon', async () => {
  const { client, sandbox } = await serving(tree(sleeper('web')));
  const { pid, start } = await client.call('getProcessInfo', 'web');
  await sandbox.stopSupervisor();
  await sandbox.startDaemon();
  expect(await client.call('getProcessInfo', 'web')).toMatchObject({ pid, start, statename: 'RUNNING' });
});

test('shutdown answers first, refuses calls while it lasts, and ends the daemon', async () => {
  const deaf = shell('deaf', 'trap "" TERM; echo deaf; exec sleep 1000', { stop_timeout: 600, ready: { log: 'deaf' } });
  const { client, sandbox } = await serving(tree(deaf));
  const daemon = await client.call('getPID');
  const { pid } = await client.reaches('deaf', 'RUNNING');
  expect(await client.call('shutdown')).toBe(true);
  expect(await client.call('getState')).toBe('6 SHUTDOWN_STATE');
  await sandbox.kill(pid);
  await until(() => !isRunning(daemon));
});

test('only listed methods can be called, with the parameters that they list', async () => {
  const { client } = await serving(tree());
  for (const name of ['supervisor.constructor', 'supervisor.__proto__', 'supervisor.getPID.call', 'no.such', '.'])
    expect(await client.call(name)).toBe('1 UNKNOWN_METHOD');
  expect(await client.call('getPID', 1)).toBe('2 INCORRECT_PARAMETERS');
  expect(await client.call('readLog', 'x', 0)).toBe('2 INCORRECT_PARAMETERS');
  expect(await client.call('system.methodSignature', 'supervisor.stopProcess')).toEqual([
    'boolean',
    'string',
    'boolean',
  ]);
  expect(await client.call('system.multicall', Array(10_001).fill(7))).toMatch(/^2 .* 10000 calls at most$/);
  const calls = [{ methodName: 'supervisor.getAPIVersion' }, { methodName: 'system.multicall', params: [[]] }, 7];
  expect(await client.call('system.multicall', calls)).toEqual([
    '3.0',
    { faultCode: 2, faultString: 'INCORRECT_PARAMETERS: Recursive system.multicall forbidden' },
    { faultCode: 2, faultString: 'INCORRECT_PARAMETERS: No methodName' },
  ]);
});
