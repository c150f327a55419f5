import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';
import { IDLE, pidOf, takeCalls, worker } from './support/services';

const shell = (name: string, command: string, keys: object = {}) => ({ name, command, shell: true, ...keys });
const tree = (...children: object[]) => new Sandbox({ name: 'root', children });
const states = async (box: Sandbox) => (await box.status()).nodes.slice(1).map(({ state }) => state);

test('a command gets its words, folder and environment, and its output goes to files', async () => {
  const box = tree(
    { name: 'plain', command: `sh -c 'echo "$1|$2"; ${IDLE}' sh "two words" $HOME` },
    shell('placed', `echo "$PWD $A $B"; echo trouble >&2; ${IDLE}`, {
      directory: 'work',
      env: { A: 'from env' },
      env_file: 'work/vars',
      stdout: 'out.log',
      stderr: 'err.log',
    }),
  );
  box.write('work/vars', 'B=first\n');
  await box.ok('start', '--daemon');
  await until(() => box.read('err.log') && box.read('state/store.json.logs/root/plain.log'));
  expect(await box.ok('logs', 'plain')).toBe('two words|$HOME\n');

  box.write('work/vars', 'B=second\n');
  await box.ok('restart', 'placed');
  await until(() => box.lines('err.log').length === 2 && box.lines('out.log').length === 2);
  expect(box.lines('out.log')).toEqual(['first', 'second'].map((word) => `${box.path('work')} from env ${word}`));
});

test('instances are numbered, and restarted one by one', async () => {
  const box = tree(shell('w', 'echo $$ >w-${instance}.pid; exec sleep 300', { instances: 3 }));
  await box.ok('start', '--daemon');
  const pids = await Promise.all([0, 1, 2].map((index) => pidOf(box, `w-${index}`)));
  await box.kill(pids[1]);
  pids[1] = await pidOf(box, 'w-1', pids[1]);
  expect((await box.status()).nodes.slice(2)).toMatchObject(
    pids.map((pid, index) => ({ path: `root/w/w-${index}`, pid, restarts: index === 1 ? 1 : 0 })),
  );
});

test('autostart: false waits for an operator, and is supervised from then on', async () => {
  const box = tree(worker('a', { autostart: false }));
  await box.ok('start', '--daemon');
  expect(await box.ok('check', 'a')).toBe('a: OK, not running, as expected\n');
  await box.ok('start', 'a');
  const pid = await pidOf(box, 'a');
  await box.kill(pid);
  await pidOf(box, 'a', pid);
  expect(takeCalls(box)).toEqual(['start a', 'start a']);
});

test('restart_policy and exit_codes decide what comes back', async () => {
  const once = (name: string, code: number, keys: object) =>
    shell(name, `echo ${name} >>calls; mkdir ${name} && exit ${code}; ${IDLE}`, keys);
  const box = tree(
    once('permanent', 0, {}),
    once('clean', 7, { restart_policy: 'transient', exit_codes: [7] }),
    once('unclean', 0, { restart_policy: 'transient', exit_codes: [7] }),
    once('temporary', 1, { restart_policy: 'temporary' }),
  );
  box.begin(['start']);
  await until(() => box.lines('calls').length === 6);
  await box.ok('wake_up');
  expect(await states(box)).toEqual(['running', 'exited', 'running', 'exited']);
  expect(takeCalls(box).sort()).toEqual(['clean', 'permanent', 'permanent', 'temporary', 'unclean', 'unclean']);
});

test('a death within start_grace is retried start_retries times, after a backoff that doubles', async () => {
  const keys = { start_grace: 60, start_retries: 3, backoff: { initial: '200ms', max: '500ms' } };
  const box = tree(shell('a', 'echo run >>calls; exit 4', keys));
  const daemon = box.begin(['start', '--loglevel', 'info']);
  await until(() => daemon.stdout.includes('error: root/a failed to start (it exited with code 4 within 1m)'));
  expect([await states(box), takeCalls(box).length]).toEqual([['failed'], 4]);

  const events = box.lines('state/store.json.journal').map((line) => JSON.parse(line));
  const times = (type: string) => events.filter((event) => event.path === 'root/a' && event.type === type);
  const pauses = times('died').map(({ time }, index) => times('starting')[index + 1].time - time);
  expect(pauses).toHaveLength(3);
  [200, 400, 500].forEach((least, index) => expect(pauses[index]).toBeGreaterThan(least - 50));
});

test('a program that is missing is named, and start --daemon exits 1', async () => {
  const box = tree({ name: 'a', command: './absent', start_retries: 0 }, worker('b'));
  const { code, stderr } = await box.run('start', '--daemon');
  expect([code, stderr]).toEqual([1, expect.stringMatching(/root\/a .*absent.*\n.*is running all the same/)]);
  expect(await states(box)).toEqual(['failed', 'running']);
});

test('stop_signals are sent in turn, stop_timeout apart, and then KILL', async () => {
  const deaf =
    'for s in HUP TERM; do trap "echo $s >>calls" $s; done; echo $$ >a.pid; while :; do sleep 1 & wait; done';
  const box = tree(shell('a', deaf, { stop_signals: ['HUP', 'TERM'], stop_timeout: '500ms' }));
  await box.ok('start', '--daemon');
  const pid = await pidOf(box, 'a');
  await box.ok('stop', 'a');
  expect([takeCalls(box), isRunning(pid)]).toEqual([['HUP', 'TERM'], false]);
});

test('the root may be a lone service', async () => {
  const box = new Sandbox(worker('alone'));
  await box.ok('start', '--daemon');
  const pid = await pidOf(box, 'alone');
  await box.kill(pid);
  await box.runningPid('alone', pid);
  expect(await box.ok('check')).toBe('alone: OK, running, as expected\n');
});
