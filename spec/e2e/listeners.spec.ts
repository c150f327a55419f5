import { serving, shell, sleeper, tree } from '../supervisord/rpc/support';
import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';

/** Notes each event in the file `heard`. `answer` is shell text that calls `result`. */
function listener(events: string, answer = 'result OK', keys: object = {}, more: object = {}) {
  const script = `
    result() { printf 'RESULT %s\\n%s' $(printf %s "$1" | wc -c) "$1"; }
    while echo READY && read -r header; do
      payload=$(dd bs=1 count="\${header##*len:}" 2>/dev/null | tr '\\n' '|')
      name=\${header##*eventname:}
      echo "\${name%% *} $payload" >> heard
      ${answer}
    done`;
  return { name: 'ear', command: ['sh', '-c', script], listener: { events, ...keys }, priority: -1, ...more };
}

const REMOTE = 'REMOTE_COMMUNICATION';

async function hears(sandbox: Sandbox, count: number) {
  await until(() => sandbox.lines('heard').length >= count, `${count} events`);
  return sandbox.lines('heard');
}

test('output and messages reach a listener before the exit does', async () => {
  const command = `read go; printf '<!--XSUPERVISOR:BEGIN-->hi<!--XSUPERVISOR:END-->bye'; exit 3`;
  const keys = { stdin: 'pipe', restart_policy: 'temporary', capture: { stdout: 99 }, log_events: ['stdout'] };
  const events = 'PROCESS_LOG,PROCESS_COMMUNICATION,PROCESS_STATE_EXITED';
  const { sandbox, client } = await serving(tree(listener(events), shell('job', command, keys)));
  const about = `processname:job groupname:job`;
  const pid = await sandbox.runningPid('job');
  await client.call('sendProcessStdin', 'job', '\n');
  expect(await hears(sandbox, 3)).toEqual([
    `PROCESS_COMMUNICATION_STDOUT ${about} pid:${pid}|hi`,
    `PROCESS_LOG_STDOUT ${about} pid:${pid} channel:stdout|bye`,
    `PROCESS_STATE_EXITED ${about} from_state:RUNNING expected:0 pid:${pid}`,
  ]);
});

test('a listener that exits after each answer gets each event once, and one that dies gets it again', async () => {
  const answer = 'if [ -e died ]; then result OK; else : > died; fi; exit';
  const { sandbox, client } = await serving(
    tree(listener(REMOTE, answer, {}, { backoff: { initial: '10ms', max: '10ms' } })),
  );
  for (const data of ['1', '2', '3']) await client.call('sendRemoteCommEvent', 't', data);
  expect(await hears(sandbox, 4)).toEqual(['1', '1', '2', '3'].map((data) => `${REMOTE} type:t|${data}`));
});

test("a monitor's answer shows in status, whatever becomes of its log", async () => {
  const monitor = listener(
    'MONITOR_QUERY',
    `echo noise >&2; result "$(printf '\\033[1mé') $payload"`,
    {},
    { strip_ansi: true, stdout: 'both.log', stderr: 'both.log' },
  );
  const { sandbox } = await serving(tree(monitor, sleeper('web')));
  const { pid, monitor: first } = await until(async () => {
    const node = await sandbox.node('ear');
    return node.monitor && node;
  });
  expect(first.answer).toBe(`\x1b[1mé pids: ${pid} ${await sandbox.runningPid('web')}`);
  await sandbox.wakeUp();
  await until(async () => (await sandbox.node('ear')).monitor.time > first.time);
});

test('a result handler judges each result', async () => {
  const sandbox = new Sandbox();
  sandbox.write(
    'judge.js',
    `let calls = 0;
    exports.judge = async ({ name, payload }, result) => {
      require('fs').appendFileSync(__dirname + '/judged', JSON.stringify([name, payload, String(result)]) + '\\n');
      if (++calls === 1) throw new Error('not now');
      return calls > 2;
    };`,
  );
  const { client } = await serving(
    tree(listener(REMOTE, 'result fine', { result_handler: './judge.js:judge' })),
    {},
    sandbox,
  );
  for (const data of ['1', '2']) await client.call('sendRemoteCommEvent', 't', data);
  expect((await hears(sandbox, 4)).map((line) => line.at(-1))).toEqual(['1', '1', '1', '2']);
  expect(JSON.parse(sandbox.lines('judged')[0])).toEqual([REMOTE, 'type:t\n1', 'fine']);
});

test('a handler that cannot be loaded keeps the daemon from starting', async () => {
  const sandbox = new Sandbox(tree(listener(REMOTE, '', { result_handler: './judge.js:judge' })));
  sandbox.write('judge.js', '');
  const { code, stderr } = await sandbox.run('start');
  expect(code).not.toBe(0);
  expect(stderr).toContain('exports no function called "judge"');
});

test('a listener waits under single, and each daemon that finds it restarts it alone', async () => {
  const entry = { ...tree(listener(REMOTE), sleeper('web')), strategy: 'one_for_all', adjustments: 0 };
  const sandbox = new Sandbox(entry);
  expect(await sandbox.ok('single')).toBe('');
  let pid = await sandbox.runningPid('ear');
  const web = await sandbox.runningPid('web');
  expect(await sandbox.ok('single')).toBe('');
  expect(await sandbox.runningPid('ear')).toBe(pid);

  for (const round of [1, 2]) {
    const { client } = await serving(entry, {}, sandbox);
    const former = pid;
    pid = await sandbox.runningPid('ear', former);
    await client.call('sendRemoteCommEvent', 't', String(round));
    expect((await hears(sandbox, round)).at(-1)).toBe(`${REMOTE} type:t|${round}`);
    expect([isRunning(former), await sandbox.runningPid('web')]).toEqual([false, web]);
    if (round === 1) await sandbox.kill(sandbox.daemonPid());
  }
  expect(await sandbox.ok('why', 'ear')).toContain('was running before we listened to it');
});

test('a start that takes over from an earlier daemon waits for a slow listener to be replaced', async () => {
  const command = ['sh', '-c', 'trap "sleep 0.5; exit" TERM; echo READY; while :; do sleep 0.1; done'];
  const sandbox = new Sandbox(tree(listener(REMOTE, '', {}, { command, ready: { log: 'READY' } })));
  await sandbox.startDaemon();
  const former = await sandbox.runningPid('ear');
  await sandbox.stopSupervisor();
  expect(await sandbox.ok('start', '--daemon')).toBe('');
  expect(isRunning(former)).toBe(false);
});

test('a reload can bring the first listener', async () => {
  const { sandbox, configure } = await serving(tree(sleeper('web')));
  configure(tree(sleeper('web'), listener('PROCESS_GROUP')));
  await sandbox.ok('reload');
  expect(await hears(sandbox, 1)).toEqual(['PROCESS_GROUP_ADDED groupname:ear|']);
  expect((await sandbox.node('ear')).restarts).toBe(0);
});
