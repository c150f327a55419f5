import { existsSync, promises, statSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ConfigError, supervise } from '../../lib';
import { isRunning, Sandbox } from '../e2e/support/sandbox';
import { until } from '../support/until';
import { endAll, untilAborted, watch } from './support';

const sleeper = { name: 'web', command: 'sleep 600' };
const root = (...children) => ({ name: 'root', children });

describe('the handle', () => {
  afterEach(endAll);

  test('sees every event from the first, and commands nodes', async () => {
    const { tree, events, node } = await watch({ entry: root(sleeper) });
    await tree.started;
    expect(events[0]).toMatchObject({ type: 'starting', path: 'root' });
    const first = (await node('web')).pid!;

    await tree.restart('web');
    expect(isRunning(first)).toBe(false);
    await tree.stop('web');
    expect(await node('web')).toMatchObject({ state: 'stopped', held: true });
    await tree.start('web');
    const last = (await node('web')).pid!;
    await expect(tree.start('wbe')).rejects.toThrow('there is no "wbe"');

    const complete = jest.fn();
    tree.events$.subscribe({ complete });
    await Promise.all([tree.stop(), tree.stop()]);
    expect([isRunning(last), complete.mock.calls.length]).toEqual([false, 1]);
    expect(await tree.ended).toMatchObject({ reason: 'stopped', code: 0 });
    expect((await node('web')).state).toBe('stopped');
    await expect(tree.start('web')).rejects.toThrow('the tree has ended');
  });

  test('starts nothing when it is stopped at once', async () => {
    const task = jest.fn(untilAborted);
    const { tree } = await watch({ entry: root({ name: 'never', task }) });
    await tree.stop();
    await expect(tree.started).rejects.toThrow();
    expect(task).not.toHaveBeenCalled();
  });

  test('says what did not start, and supervises the rest', async () => {
    const { tree, node } = await watch({ entry: root({ name: 'ghost', command: '/no/such/program' }, sleeper) });
    await expect(tree.started).rejects.toThrow(/root\/ghost.*\/no\/such\/program/);
    expect((await node('web')).state).toBe('running');
  });

  test("gives a command its caller's environment as it is at each start", async () => {
    const box = new Sandbox();
    const command = ['sh', '-c', 'echo "$ROTATED_TOKEN" >>tokens; echo noted; exec sleep 600'];
    const noter = { name: 'web', command, directory: box.folder, stdout: box.path('web.log'), ready: { log: 'noted' } };
    try {
      process.env.ROTATED_TOKEN = 'old';
      const { tree } = await watch({ entry: root(noter) });
      await tree.started;
      process.env.ROTATED_TOKEN = 'new';
      await tree.restart('web');
    } finally {
      delete process.env.ROTATED_TOKEN;
    }
    expect(box.read('tokens')).toBe('old\nnew\n');
  });

  describe('when a task dies while the store is being written', () => {
    afterEach(() => jest.restoreAllMocks());

    /** Once armed, the next write of the store that finds it running lasts until it has died. */
    function doomed() {
      const state = { isArmed: false, fail: undefined };
      const { rename } = promises;
      jest.spyOn(promises, 'rename').mockImplementation(async (from, to) => {
        if (state.isArmed && state.fail) {
          state.isArmed = false;
          state.fail(new Error('just after'));
          await nextTurn();
        }
        return rename(from, to);
      });
      const task = (signal) =>
        new Promise((resolve, reject) => {
          state.fail = reject;
          signal.addEventListener('abort', () => resolve((state.fail = undefined)));
        });
      return { state, entry: { name: 'job', task, backoff: { initial: '1h', max: '1h' } } };
    }

    test.each([3, 0])('has started all the same, with %d adjustments', async (adjustments) => {
      const { state, entry } = doomed();
      state.isArmed = true;
      const { tree, seen } = await watch({ entry: { ...root(entry), adjustments } });
      await tree.started;
      expect(seen('died')).toHaveLength(1);
    });

    test('has carried out a start all the same', async () => {
      const { state, entry } = doomed();
      const { tree, node } = await watch({ entry: root({ ...entry, autostart: false }) });
      await tree.started;
      state.isArmed = true;
      await tree.start('job');
      expect((await node('job')).state).toBe('backoff');
    });
  });

  test('ends a rolling restart at the first failure', async () => {
    let broken = false;
    const task = (signal) => (broken ? Promise.reject(new Error('bad deploy')) : untilAborted(signal));
    const { tree } = await watch({ entry: { name: 'pool', instances: 2, task, ready: { exec: 'sleep 0.1' } } });
    await tree.started;
    broken = true;
    await expect(tree.restart('pool', { rolling: true })).rejects.toThrow(/bad deploy[^]*1 service left untouched/);
    expect((await tree.status()).map(({ state }) => state)).toEqual(['running', 'failed', 'running']);
  });
});

describe('a tree with a store', () => {
  afterEach(endAll);

  test('runs once, and is reached by the command line', async () => {
    const sandbox = new Sandbox();
    const pidfile = sandbox.path('tree.pid');
    let lives = 0;
    const task = (signal) => (lives++ > 0 ? untilAborted(signal) : Promise.reject(new Error('first life')));
    const config = { simplevisor: { store: sandbox.store, pidfile }, entry: root({ name: 'job', task }) };
    const { tree } = await watch(config);
    await until(() => lives === 2);
    await expect(supervise(config)).rejects.toThrow(`supervised already: pid ${process.pid}`);
    expect(sandbox.read('tree.pid')).toBe(`${process.pid}\n`);
    expect(statSync(`${sandbox.store}.sock`).mode & 0o777).toBe(0o600);

    const cli = (...args) => sandbox.run('--pidfile', pidfile, ...args);
    expect((await cli('why', 'job')).stdout).toContain('root/job threw "first life"');
    expect(await cli('signal', 'KILL', 'job')).toMatchObject({ stdout: '', stderr: expect.stringMatching(/./) });
    expect((await cli('reload')).stderr).toContain('built in code');
    expect((await cli('stop_supervisor')).stderr).toContain('has tasks');
    expect(lives).toBe(2);

    expect((await cli('stop')).code).toBe(0);
    expect((await tree.ended).reason).toBe('stopped');
    expect([pidfile, `${sandbox.store}.sock`].filter(existsSync)).toEqual([]);
    const { stdout, stderr } = await cli('status', '--json');
    expect([JSON.parse(stdout).nodes[1].state, stderr]).toEqual(['stopped', '']);
  });

  test('from a file is reloaded, and handed over with its commands running', async () => {
    const sandbox = new Sandbox(root(sleeper));
    const first = await watch(sandbox.path('simplevisor.json'));
    await first.tree.started;
    const pid = sandbox.track((await first.node('web')).pid!);
    sandbox.configure(root(sleeper, { ...sleeper, name: 'added' }));
    await sandbox.ok('reload');
    expect((await first.node('added')).state).toBe('running');

    await sandbox.ok('stop_supervisor');
    expect((await first.tree.ended).reason).toBe('detached');
    const second = await watch(sandbox.path('simplevisor.json'));
    await second.tree.started;
    expect((await second.node('web')).pid).toBe(pid);
  });
});

describe('a bad config', () => {
  const task = untilAborted;
  const loop = root();
  loop.children.push(loop);

  test.each([
    [{ simplevisor: { umask: 0 }, entry: sleeper }, 'simplevisor.umask: a library cannot change its program'],
    [{ simplevisor: { daemon: true }, entry: sleeper }, 'simplevisor.daemon: a library cannot detach'],
    [{ simplevisor: { pidfile: 'x.pid' }, entry: sleeper }, 'set store too'],
    [{ simplevisor: { log: 'file' }, entry: sleeper }, 'name one with logfile'],
    [{ entry: { name: 'a', task: 'work' } }, 'entry.task: a task must be a function'],
    [{ entry: { name: 'a', task, command: 'true' } }, 'entry.command: a task does not take this key'],
    [{ entry: { name: 'a', task, ready: { log: 'up' } } }, 'entry.ready.log: a task has no output'],
    [{ entry: { name: 'a', task, stop_timeot: 1 } }, 'did you mean stop_timeout?'],
    [{ entry: loop }, 'holds itself'],
    [undefined, 'there is no entry'],
    ['/no/such/simplevisor.yaml', '/no/such/simplevisor.yaml'],
  ])('is refused (%#)', async (config, message) => {
    const error = await supervise(config as never).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConfigError);
    expect(error.message).toContain(message);
  });

  test('has every mistake reported at once', async () => {
    const entry = root({ name: 'a', task, env: {}, restart_policy: 'never' }, { name: 'b', task, user: 'root' });
    const { message } = await supervise({ entry }).catch((thrown) => thrown);
    expect(message.split('\n').map((line) => line.split(':')[0])).toEqual([
      'entry.children[0].env',
      'entry.children[1].user',
      'entry.children[0].restart_policy',
    ]);
  });
});
