import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Supervision, TreeInput } from '../../lib';
import { PROJECT, Sandbox } from '../e2e/support/sandbox';
import { until } from '../support/until';
import { endAll, program, untilAborted, watch } from './support';

const namesIn = async (tree: Supervision) =>
  (await tree.status()).slice(1).map(({ path }) => path.slice('app/'.length));

/** Before start-up is over, no task is mounted by itself. */
async function started(config: TreeInput) {
  const watched = await watch(config);
  await watched.tree.started;
  return watched;
}

describe('a tree that changes', () => {
  afterEach(endAll);

  /** Tasks that note their starts and stops. */
  function noting() {
    const calls: string[] = [];
    const task = (name: string, keys: object = {}) => ({
      name,
      ...keys,
      task: async (signal: AbortSignal) => {
        calls.push(`+${name}`);
        await untilAborted(signal);
        calls.push(`-${name}`);
      },
    });
    return { calls, task };
  }

  test.each(['one_for_all', 'rest_for_one'] as const)('keeps the order of adding under %s', async (strategy) => {
    const { calls, task } = noting();
    const { tree } = await started({ entry: { name: 'app', strategy, children: [task('a')] } });
    expect(await tree.add('app', task('b'))).toBe('app/b');
    await tree.add('app', { name: 'sub', children: [task('c')] });
    await tree.add('app', task('d'));
    await tree.add('app', task('e'));
    await tree.remove('d');
    await tree.stop();
    expect(calls.join(' ')).toBe('+a +b +c +d +e -d -e -c -b -a');
  });

  test('places a task by priority, and lets a later child depend on it', async () => {
    const { calls, task } = noting();
    const { tree } = await started({ entry: { name: 'app', children: [task('db', { priority: 1 })] } });
    await tree.add('app', task('a'));
    await tree.add('app', task('last', { priority: 2000 }));
    await tree.add('app', task('b', { depends_on: 'a' }));
    await expect(tree.remove('a')).rejects.toThrow('app/b depends on app/a');
    await tree.stop();
    expect(calls.join(' ')).toBe('+db +a +last +b -last -b -a -db');
  });

  test('gives a name once, even to a task and a subtree that are added together', async () => {
    const { calls, task } = noting();
    const { tree } = await started({ entry: { name: 'app', children: [] } });
    const entries = [{ name: 'x', children: [task('inner')] }, task('x'), task('x')];
    const results = await Promise.allSettled(entries.map((entry) => tree.add('app', entry)));
    expect(results.map((result) => 'reason' in result && result.reason.code)).toEqual([
      false,
      'name_taken',
      'name_taken',
    ]);
    expect(calls).toEqual(['+inner']);
  });

  test('gives tasks the defaults that they can take, and forgets only those that end cleanly', async () => {
    const defaults = { restart_policy: 'temporary', exit_codes: [3], ready: { log: 'up' } } as const;
    const { tree, seen } = await started({ entry: { name: 'app', defaults, children: [] } });
    await tree.add('app', { name: 'good', task: async () => undefined });
    await tree.add('app', { name: 'bad', task: () => Promise.reject(new Error('no luck')) });
    await until(() => seen('exited').length === 2);
    expect(await namesIn(tree)).toEqual(['bad']);
    await tree.remove('app/bad');
    expect(await namesIn(tree)).toEqual([]);
  });

  test('holds a task under a stopped supervisor, and rejects one that cannot start or has a mistake', async () => {
    const { calls, task } = noting();
    const { tree } = await started({ entry: { name: 'app', children: [{ name: 'sub', children: [] }] } });
    await tree.stop('sub');
    await tree.add('sub', task('a'));
    expect(calls).toEqual([]);
    await tree.start('sub');
    expect(calls).toEqual(['+a']);
    const doomed = { name: 'b', task: () => Promise.reject(new Error('no luck')), start_grace: 60 };
    await expect(tree.add('sub', doomed)).rejects.toThrow('no luck');
    await expect(tree.add('sub', task('c', { stop_timeout: 'soon' }))).rejects.toThrow('stop_timeout');
  });

  test('stores commands and sizes, but no task, nor what depends on one', async () => {
    const { task } = noting();
    const simplevisor = { store: new Sandbox().store };
    const config = { simplevisor, entry: { name: 'app', children: [task('w', { instances: 0 })] } };
    const { tree } = await started(config);
    await tree.add('app', task('a'));
    await tree.add('app', { name: 'needy', command: 'sleep 600', depends_on: 'a' });
    await tree.add('app', { name: 'kept', command: 'sleep 600' });
    await tree.scale('w', 1);
    await tree.stop();
    const { tree: next } = await started(config);
    expect(await namesIn(next)).toEqual(['w', 'w/w-0', 'kept']);
  });

  test('keeps nothing of a finished task, and reads no sibling to add one', async () => {
    const box = new Sandbox();
    const { stdout, stderr } = await program(
      box,
      `import { statSync } from 'node:fs';
      import { setFlagsFromString } from 'node:v8';
      import { runInNewContext } from 'node:vm';
      setFlagsFromString('--expose-gc');
      const gc = runInNewContext('gc');
      const store = ${JSON.stringify(box.store)};
      const tree = await supervise({ simplevisor: { store }, entry: { name: 'app', children: [] } });
      tree.events$.subscribe(() => undefined);
      await tree.started;

      const functions = [];
      async function run(count) {
        for (let index = 0; index < count; index++) {
          const task = async () => undefined;
          functions.push(new WeakRef(task));
          await tree.add('app', { name: 'request-' + functions.length, restart_policy: 'temporary', task });
        }
        await new Promise(setImmediate);
      }
      // Whatever is kept by path, or done for each sibling, goes through a Map or a Set.
      const collections = new Set();
      const { add } = Set.prototype;
      let steps = 0;
      for (const [type, name] of [[Map, 'set'], [Set, 'add']]) {
        const original = type.prototype[name];
        type.prototype[name] = function (...args) {
          if (this.size === 50) add.call(collections, new WeakRef(this));
          return original.apply(this, args);
        };
        const iterator = Object.getPrototypeOf(new type().values());
        const { next } = iterator;
        iterator.next = function () { steps++; return next.call(this); };
      }
      const stepsOf = async (work) => { const before = steps; await work(); return steps - before; };

      await run(200);
      gc();
      const kept = functions.filter((ref) => ref.deref()).length;
      const grown = [...collections].filter((ref) => ref.deref()?.size >= 200).length;
      const live = (name) => tree.add('app', { name, task: (signal) => new Promise((end) => (signal.onabort = end)) });
      const work = async () => { await run(10); await live('passing'); await tree.remove('app/passing'); };
      for (let index = 0; index < 200; index++) {
        if (index === 10) globalThis.few = [await stepsOf(work), statSync(store).size];
        await live('live-' + index);
      }
      const many = [await stepsOf(work), statSync(store).size];
      await tree.stop();
      console.log(JSON.stringify({ kept, grown, few, many }));`,
    ).done;
    expect(stderr).toBe('');
    const { kept, grown, few, many } = JSON.parse(stdout);
    // The latest may still be in reach of a finished call.
    expect(kept).toBeLessThan(3);
    expect(grown).toBe(0);
    expect(few[0]).toBeGreaterThan(0);
    for (const index of [0, 1]) expect(many[index]).toBeLessThan(few[index] + 100);
  });
});

test("the example's pool grows and shrinks", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['examples/library/pool.mjs'], { cwd: PROJECT });
  expect(stdout).toMatch(/^workers: 4\n(workers: [1-3]\n)*workers: 0\nreceipts: 16\n$/);
});
