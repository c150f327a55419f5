import { rmSync } from 'node:fs';
import { until } from '../../support/until';
import { isRunning, Sandbox } from '../support/sandbox';
import { IDLE, pidOf, SILENT, takeCalls, worker } from '../support/services';
import { awaitFile, event, example, freePort, journalOf, server } from './support';

const shell = (name: string, script: string, keys: object = {}) => ({ name, command: script, shell: true, ...keys });
const states = async (box: Sandbox) => (await box.nodes()).slice(1).map(({ state }) => state);

describe('ready', () => {
  test('by tcp, http, exec and log, each holds back what comes after it', async () => {
    const [box, tcp, http] = [new Sandbox(), await freePort(), await freePort()];
    const gates = ['tcp.deaf', 'http.sick', 'exec.shut'].map((name) => box.write(name, ''));
    const children = [
      server(box, 'tcp', tcp, { ready: { tcp } }),
      server(box, 'http', http, { ready: { http: `http://127.0.0.1:${http}/` } }),
      shell('exec', IDLE, { ready: { exec: 'test ! -e exec.shut' } }),
      shell('log', `printf 'open on '; ${awaitFile('go')}; echo 42 >&2; ${IDLE}`, { ready: { log: 'open on \\d+' } }),
    ];
    box.configure({ name: 'root', strategy: 'rest_for_one', children });
    const starting = box.begin(['start', '--daemon']);

    for (const [turn, { name }] of children.entries()) {
      await event(box, 'starting', name);
      expect(await states(box)).toEqual(
        children.map((_, index) => (index < turn ? 'running' : index === turn ? 'starting' : 'stopped')),
      );
      if (gates[turn]) rmSync(gates[turn]);
    }
    expect(starting.child.exitCode).toBeNull();
    box.write('go', '');
    expect(await starting.done).toEqual(SILENT);
    expect(await states(box)).toEqual(Array(4).fill('running'));
  });

  test('what never gets ready has failed to start, and is stopped', async () => {
    const tcp = await freePort();
    const deaf = worker('deaf', { ready: { tcp, failures: 2 }, start_retries: 0 });
    const box = new Sandbox({ name: 'root', children: [deaf, worker('next', { depends_on: ['deaf'] })] });
    const { code, stderr } = await box.run('start', '--daemon');
    expect(code).toBe(1);
    expect(stderr).toContain(
      `root/deaf failed to start (it was not ready after 2 tries: cannot reach 127.0.0.1:${tcp}`,
    );
    expect(stderr).toContain('root/next is stopped: waits for root/deaf');
    expect(isRunning((await event(box, 'starting', 'deaf')).pid)).toBe(false);
  });

  test('a stop during the wait starts nothing further', async () => {
    const children = [worker('slow', { ready: { log: 'never' } }), worker('next')];
    const box = new Sandbox({ name: 'root', strategy: 'rest_for_one', children });
    const daemon = box.begin(['start']);
    await pidOf(box, 'slow');
    await box.ok('stop');
    expect((await daemon.done).code).toBe(0);
    expect(takeCalls(box)).toEqual(['start slow', 'stop slow']);
  });
});

describe('health', () => {
  async function probed(keys: object) {
    const [box, port] = [new Sandbox(), await freePort()];
    const health = { http: `http://127.0.0.1:${port}/`, interval: '50ms', failures: 2, ...keys };
    const children = [server(box, 'api', port, { ready: { tcp: port }, health }), worker('after')];
    box.configure({ name: 'root', strategy: 'rest_for_one', children });
    return box;
  }

  test.each([
    ['sick', {}, 'answered 503'],
    ['hangs', { timeout: '1s' }, 'no answer in 1s'],
  ])("a server's failed probe (%s) is a death like any other", async (ailment, keys, reason) => {
    const box = await probed(keys);
    await box.startDaemon();
    const api = await pidOf(box, 'api');
    box.write(`api.${ailment}-${api}`, '');
    await event(box, 'started', 'after', 2);
    expect(isRunning(api)).toBe(false);
    expect(await box.ok('why', 'after')).toMatch(
      new RegExp(`because root/api failed its health probe.*${reason}.* and root is rest_for_one, which used 1 of`),
    );
  });

  test('single finds it out within one run, and check only reports it', async () => {
    const box = await probed({});
    expect(await box.run('single')).toEqual(SILENT);
    const api = await pidOf(box, 'api');
    box.write(`api.sick-${api}`, '');
    expect(await box.run('check')).toMatchObject({ code: 1, stdout: expect.stringContaining('answered 503') });
    expect(isRunning(api)).toBe(true);

    expect(await box.ok('single')).toContain('root/api failed its health probe');
    expect(isRunning(api)).toBe(false);
    expect(takeCalls(box)).toEqual(['start after', 'stop after', 'start after']);
  });

  test('single tries again before it believes one failure', async () => {
    const health = { exec: ['sh', '-c', '! rm blip'], interval: '10ms' };
    const box = new Sandbox({ name: 'root', children: [worker('a', { health })] });
    await box.ok('single');
    box.write('blip', 'once');
    expect(await box.run('single')).toEqual(SILENT);
    expect([box.read('blip'), takeCalls(box)]).toEqual(['', ['start a']]);
  });
});

describe('depends_on', () => {
  const job = (script: string) => shell('job', script, { restart_policy: 'temporary' });

  test('a job is waited for until it exits cleanly, and holds up nobody else', async () => {
    const children = [worker('app', { depends_on: ['job'] }), job(awaitFile('go')), worker('other')];
    const box = new Sandbox({ name: 'root', children });
    const start = box.begin(['start', '--daemon']);
    await event(box, 'started', 'other');
    expect(takeCalls(box)).toEqual(['start other']);
    box.write('go', '');
    expect(await start.done).toEqual(SILENT);
    expect(takeCalls(box)).toEqual(['start app']);
  });

  test('a job that fails holds its dependants back, and single says so', async () => {
    const box = new Sandbox({ name: 'root', children: [job('exit 4'), worker('app', { depends_on: ['job'] })] });
    await box.run('single');
    await until(async () => (await box.node('job')).state === 'exited');
    expect(await box.run('single')).toMatchObject({ code: 1, stderr: expect.stringContaining('waits for root/job') });
    expect(takeCalls(box)).toEqual([]);
  });

  test('a loop is a config error', async () => {
    const children = [worker('a', { depends_on: ['b'] }), worker('b', { depends_on: ['a'] })];
    const box = new Sandbox({ name: 'root', children });
    expect(await box.run('start')).toMatchObject({ code: 2, stderr: expect.stringMatching(/json:\d+: .*b -> a -> b/) });
    expect(takeCalls(box)).toEqual([]);
  });
});

describe('significant', () => {
  const main = (script: string) =>
    shell('main', script, { restart_policy: 'temporary', significant: true, depends_on: ['side'] });

  test.each([
    ['exit 0', 0],
    ['exit 7', 7],
    ['kill -TERM $$', 143],
  ])('at the root, "%s" stops the rest and makes us exit %i', async (script, code) => {
    const box = new Sandbox({ name: 'root', children: [worker('side'), main(script)] });
    expect((await box.run('start')).code).toBe(code);
    expect(takeCalls(box)).toEqual(['start side', 'stop side']);
  });

  test('lower down it ends its own supervisor, at no cost to the parent', async () => {
    const batch = { name: 'batch', children: [worker('side'), main('exit 7')] };
    const box = new Sandbox({ name: 'root', adjustments: 0, children: [batch, worker('other')] });
    box.begin(['start']);
    await event(box, 'exited', 'batch');
    await box.wakeUp();
    expect(await states(box)).toEqual(['exited', 'stopped', 'exited', 'running']);
  });
});

test('examples/readiness runs its steps in turn and exits with the last', async () => {
  const box = example('readiness', { PORT: await freePort() });
  expect(await box.run('start')).toMatchObject({ code: 0, stdout: 'the API answered 200 ["tea","coffee"]\n' });
  expect(journalOf(box).filter(({ type }) => type === 'died')).toEqual([]);
});
