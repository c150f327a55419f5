import { setTimeout as delay } from 'node:timers/promises';
import { EMPTY, finalize, NEVER, throwError } from 'rxjs';
import { isRunning, Sandbox } from '../e2e/support/sandbox';
import { until } from '../support/until';
import { endAll, untilAborted, watch } from './support';

const backoff = { initial: '1ms' };
const root = (children, keys = {}) => ({ entry: { name: 'root', ...keys, children } });

/** A task that ignores its abort, until the spec lets it end. */
function stubborn() {
  const lives: (() => void)[] = [];
  const task = (signal: AbortSignal) =>
    lives.length > 0 ? (lives.push(() => {}), untilAborted(signal)) : new Promise<void>((end) => lives.push(end));
  return { lives, entry: { name: 'mule', task, stop_timeout: '20ms' } };
}

describe('a task', () => {
  afterEach(endAll);

  test('that throws is restarted with the siblings after it, and the event has the error', async () => {
    const error = new Error('lost the queue');
    let fail;
    const { tree, seen, node } = await watch(
      root(
        [
          { name: 'before', task: untilAborted },
          {
            name: 'flaky',
            backoff,
            task: (signal) => (fail ? untilAborted(signal) : new Promise((_, reject) => (fail = reject))),
          },
          { name: 'after', command: 'sleep 600' },
        ],
        { strategy: 'rest_for_one' },
      ),
    );
    await tree.started;
    const { pid } = await node('after');
    fail(error);
    await until(async () => (await node('after')).restarts === 1);

    expect(isRunning(pid!)).toBe(false);
    expect((await tree.status()).map(({ restarts }) => restarts)).toEqual([0, 0, 1, 1]);
    expect(await node('flaky')).toMatchObject({ state: 'running', pid: null });
    expect(seen('died')).toEqual([
      {
        type: 'died',
        path: 'root/flaky',
        time: expect.stringMatching(/^\d{4}-.*Z$/),
        cause: { kind: 'exit', path: 'root/flaky', code: 1, error: 'lost the queue' },
        message: 'root/flaky threw "lost the queue"',
        error,
      },
    ]);
    expect(seen('died')[0].error).toBe(error);
  });

  test.each([
    ['resolves', async () => 'anything', 0, 'exited with code 0'],
    ['completes', () => EMPTY, 0, 'exited with code 0'],
    ['errors', () => throwError(() => new Error('no')), 1, 'threw "no"'],
    ['throws at once', () => JSON.parse('{'), 1, 'JSON'],
    ['rejects with nothing', () => Promise.reject(), 1, 'threw "undefined"'],
    ['rejects with a bare object', () => Promise.reject(Object.create(null)), 1, 'null prototype'],
    ['returns nothing', () => undefined, 1, 'must return a promise or an Observable'],
  ])('that %s gives a significant ending its code', async (_, task, code, message) => {
    const { tree } = await watch(root([{ name: 'job', task, restart_policy: 'temporary', significant: true }]));
    expect(await tree.ended).toMatchObject({ reason: 'significant', code, message: expect.stringContaining(message) });
  });

  test('that keeps failing makes its supervisor give up', async () => {
    const task = jest.fn(() => Promise.reject(new Error('again')));
    const { tree } = await watch(root([{ name: 'loop', task, backoff }], { window: '1h', adjustments: 2 }));
    expect(await tree.ended).toMatchObject({ reason: 'gave_up', code: 1, cause: { fault: { error: 'again' } } });
    expect(task).toHaveBeenCalledTimes(3);
  });

  test('waits for the job that it depends on, and may have instances', async () => {
    const order: string[] = [];
    const { tree } = await watch(
      root([
        {
          name: 'pool',
          instances: 2,
          depends_on: 'setup',
          task: (signal) => (order.push('work'), untilAborted(signal)),
        },
        { name: 'setup', restart_policy: 'transient', task: () => delay(10).then(() => order.push('setup')) },
      ]),
    );
    await until(() => order.length === 3);
    expect(order).toEqual(['setup', 'work', 'work']);
    expect((await tree.status('pool')).map(({ path }) => path.split('/').at(-1))).toEqual(['pool', 'pool-0', 'pool-1']);
  });

  test('is sorted by its priority', async () => {
    const { tree } = await watch(
      root([2, 1].map((priority) => ({ name: `p${priority}`, priority, task: untilAborted }))),
    );
    expect((await tree.status()).map(({ path }) => path)).toEqual(['root', 'root/p1', 'root/p2']);
  });

  test('is stopped by abort or unsubscription, in reverse order, and is waited for', async () => {
    const order: string[] = [];
    const slow = (signal) =>
      untilAborted(signal)
        .then(() => delay(20))
        .then(() => order.push('promise'));
    const { tree, seen } = await watch(
      root(
        [
          { name: 'stream', task: () => NEVER.pipe(finalize(() => order.push('stream'))) },
          { name: 'promise', task: slow },
          { name: 'timer', task: (signal) => delay(600_000, undefined, { signal }) },
          { name: 'messy', task: (signal) => untilAborted(signal).then(() => Promise.reject('unflushed')) },
        ],
        { strategy: 'one_for_all' },
      ),
    );
    await tree.started;
    await tree.stop();
    expect(order).toEqual(['promise', 'stream']);
    const errors = Object.fromEntries(seen('stopped').map(({ path, error }) => [path, error]));
    expect(errors).toMatchObject({ 'root/messy': 'unflushed', 'root/timer': undefined });
  });

  test('has its signal aborted when it ends by itself', async () => {
    let given;
    const task = async (signal) => (given = signal);
    const { seen } = await watch(root([{ name: 'job', task, restart_policy: 'temporary' }]));
    await until(() => seen('exited').length > 0);
    expect(given.aborted).toBe(true);
  });

  test('that ignores its abort is reported, and gets no twin until it has ended', async () => {
    const { lives, entry } = stubborn();
    const { tree, node } = await watch(root([entry]));
    await tree.started;
    await expect(tree.restart('mule')).rejects.toThrow('the task outlived its stop_timeout');
    await expect(tree.start('mule')).rejects.toThrow('the task outlived its stop_timeout');
    expect([(await node('mule')).state, lives.length]).toEqual(['dirty', 1]);

    lives[0]();
    await tree.start('mule');
    expect([(await node('mule')).state, lives.length]).toEqual(['running', 2]);
  });

  test('that outlives its tree gets no twin from the next tree on that store', async () => {
    const { lives, entry } = stubborn();
    const config = { simplevisor: { store: new Sandbox().store }, ...root([entry]) };
    const first = await watch(config);
    await first.tree.started;
    await expect(first.tree.stop()).rejects.toThrow('outlived its stop_timeout');

    const second = await watch(config);
    await second.tree.started;
    expect(lives).toHaveLength(1);
    lives[0]();
    await until(() => lives.length === 2);
  });
});
