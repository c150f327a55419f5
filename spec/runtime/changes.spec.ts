import fc from 'fast-check';
import { entryFromObject } from '../../lib/config';
import { nodesOf, parentOf } from '../../lib/model/spec-tree';
import { redactorFor } from '../../lib/redact/redactor';
import * as operations from '../../lib/runtime/operations';
import type { Runtime } from '../../lib/runtime/runtime';
import { command, group, type Habits, script } from '../support/rig';
import { VirtualMachine } from './virtual-machine';

const STRATEGIES = ['one_for_one', 'one_for_all', 'rest_for_one'];
const STOP = { kind: 'operator', action: 'stop' } as const;
const job = (name: string) => command(name, { restart_policy: 'temporary' });
const adding =
  (entry: { name: string }, parent?: string, env = {}) =>
  (runtime: Runtime) =>
    operations.addChild(runtime, { parent, name: entry.name, entry: entryFromObject(entry, '/', env) });

class Site extends VirtualMachine {
  static async of(entry: object, habits: Record<string, Habits> = {}) {
    const site = new Site(entry, habits);
    await site.startDaemon();
    return site;
  }

  /** Through the daemon if there is one. */
  async do<Result>(act: (runtime: Runtime) => Promise<Result>) {
    return this.runtime ? this.finish(act(this.runtime)) : this.alone('command', act).finally(() => this.close());
  }

  add(entry: { name: string }, parent?: string) {
    return this.do(adding(entry, parent));
  }

  remove(...paths: string[]) {
    return this.do((runtime) => operations.removeChildren(runtime, paths));
  }

  scale(path: string, count: number, isRelative = false) {
    return this.do((runtime) => operations.scalePool(runtime, path, count, isRelative));
  }

  reload(entry?: object) {
    if (entry) this.config = this.configOf(entry);
    return this.do((runtime) => operations.reload(runtime, this.config));
  }

  async stop() {
    await this.do(async (runtime) => (await runtime.reconcile(), operations.stopAll(runtime, STOP)));
    await this.close();
  }

  async end(path: string, code: number) {
    this.host.runs.get(path)!.end({ code });
    await this.wait(1000);
  }

  get added() {
    return this.changes.added.map(({ path }) => path);
  }

  takeCalls() {
    return this.host.calls.splice(0);
  }
}

describe('add', () => {
  test('that is temporary runs once, whichever supervisor stops it, and is kept if it did not finish', async () => {
    const site = await Site.of(group('app', { strategy: 'rest_for_one' }, command('db'), group('jobs', {})));
    await site.add(job('nested'), 'jobs');
    await site.add(job('direct'));
    site.host.kill('app/db');
    await site.wait(60_000);
    expect(site.running()).toEqual(['app/db']);
    expect(['app/jobs/nested', 'app/direct'].map((path) => site.snapshot().stateOf(path).state)).toEqual([
      'exited',
      'exited',
    ]);
  });

  test('with no daemon tells of the edit of the config that it applies too', async () => {
    const site = await Site.of(group('app', {}, command('db')));
    await site.close();
    site.config = site.configOf(group('app', {}, command('db', { command: 'program 2' })));
    expect((await site.add(command('web'))).notes).toEqual(['restart app/db', 'add     app/web']);
  });

  test('tells when it leaves a pool ended, or given up on', async () => {
    const pool = command('w', { instances: 2, significant: true, restart_policy: 'transient' });
    const ending = await Site.of(group('app', {}, pool), { 'w-0': { lives: 1000, code: 0 } });
    await ending.wait(5000);
    expect((await ending.scale('w', 1)).notes).toContain('app/w has no significant child left at work, and has ended');

    const strict = { window: '1h', adjustments: 0 };
    const failing = await Site.of(
      group('app', { ...strict, on_give_up: 'isolate' }, command('w', { ...strict, instances: 2 })),
      { 'w-1': { lives: 1000 } },
    );
    await failing.wait(5000);
    expect((await failing.scale('w', 1)).problems).toEqual([expect.stringContaining('"start app/w"')]);
  });

  test.each(STRATEGIES)('under %s disturbs no sibling, and the strategy then covers the child', async (strategy) => {
    const site = await Site.of(group('app', { strategy }, command('db')));
    site.takeCalls();
    expect(await site.add(command('web'))).toEqual({ notes: ['add     app/web'], problems: [] });
    expect(site.takeCalls()).toEqual(['start web']);
    await site.end('app/db', 1);
    expect(site.takeCalls().includes('start web')).toBe(strategy !== 'one_for_one');
    await site.remove('web');
    expect(site.takeCalls()).toEqual(['TERM web']);
  });

  test('takes the defaults above it, and its place by priority and depends_on', async () => {
    const site = await Site.of(group('app', { defaults: { stop_signals: 'INT' } }, command('db')));
    await site.add(command('early', { priority: 1 }));
    await site.add(command('late', { depends_on: 'early' }));
    await expect(site.remove('early')).rejects.toThrow('app/late depends on app/early; remove it first');
    await site.stop();
    site.takeCalls();
    await site.startDaemon();
    expect(site.takeCalls()).toEqual(['start early', 'start db', 'start late']);
    await site.remove('early', 'late');
    expect(site.takeCalls()).toEqual(['INT late', 'INT early']);
  });

  test('answers for the child alone, and does not wait for a slow sibling', async () => {
    const broken = group('broken', { adjustments: 0, restart_policy: 'temporary' }, command('loop'));
    const site = await Site.of(group('app', {}, broken, command('slow', { start_grace: 600 })));
    await site.end('app/broken/loop', 1);
    void operations.startNode(site.runtime!, 'slow', 'restart');
    await site.wait(1000);
    expect((await site.add(command('web'))).problems).toEqual([]);
    expect(site.snapshot().stateOf('app/slow').state).toBe('starting');
    expect((await site.add(command('more'), 'broken')).refusal).toBe('supervisor_ended');
    expect(site.added).toEqual(['app/web']);
  });

  test('says that a child which dies at once has been added all the same', async () => {
    const site = await Site.of(group('app', {}, command('db')), { web: { lives: 10 } });
    const { problems } = await site.add(command('web', { start_grace: 1 }));
    expect(problems.at(-1)).toContain('"remove app/web" undoes that');
  });

  test('under a held supervisor or in a stopped tree starts nothing, and says so', async () => {
    const site = await Site.of(group('app', {}, group('held', {}, command('a'))));
    await site.do((runtime) => operations.stopNode(runtime, 'held'));
    expect((await site.add(command('b'), 'held')).notes).toContain(
      'app/held/b stays stopped until app/held is started',
    );
    expect(site.running()).toEqual([]);
    await site.do((runtime) => operations.startNode(runtime, 'held', 'start'));
    expect(site.running()).toEqual(['app/held/a', 'app/held/b']);
    await site.stop();
    expect(await site.add(command('c'))).toEqual(operations.TREE_IS_STOPPED);
    expect(site.running()).toEqual([]);
    await site.startDaemon();
    expect(site.running()).toContain('app/c');
  });

  test("passes on the entry's warnings, once", async () => {
    const site = await Site.of(group('app', {}, command('db')));
    const odd = group('odd', { strategy: 'one_for_all', await_levels: true }, command('a'));
    expect((await site.add(odd)).notes[0]).toContain('await_levels has no effect');
    expect((await site.add(command('web'))).notes).toEqual(['add     app/web']);
  });

  test('at once with others and with a reload loses none, and gives a name once', async () => {
    const site = await Site.of(group('app', {}, command('old')), { old: { lingers: 3000 } });
    site.config = site.configOf(group('app', {}, command('new')));
    const results = await site.do((runtime) =>
      Promise.all([
        adding(command('a'))(runtime),
        operations.reload(runtime, site.config),
        ...['b', 'b', 'new'].map((name) => adding(command(name))(runtime)),
      ]),
    );
    expect(results.map(({ refusal }) => refusal).filter(Boolean)).toEqual(['name_taken', 'name_taken']);
    expect([site.running(), site.added]).toEqual([
      ['app/a', 'app/b', 'app/new'],
      ['app/a', 'app/b'],
    ]);
  });

  test('keeps the values that an entry expands out of what is served', async () => {
    const site = await Site.of(group('app', {}, command('db')));
    await site.do(adding(command('web', { command: 'program ${env.KEY}' }), undefined, { KEY: 'hunter2-xyz' }));
    site.kill();
    await site.startDaemon();
    expect(redactorFor(site.runtime!.config).output('key hunter2-xyz')).toBe('key ***');
  });
});

test('a request that is refused changes nothing', async () => {
  const site = await Site.of(group('app', {}, command('db'), command('pool', { instances: 1 })));
  site.takeCalls();
  await expect(site.add(command('x'), 'pool')).rejects.toThrow('app/pool is a pool');
  await expect(site.add(command('x'), 'db')).rejects.toThrow('app/db is no supervisor');
  await expect(site.add(command('x', { depends_on: 'bd' }))).rejects.toThrow('the added app/x: depends_on');
  await expect(site.scale('pool', Number.MAX_SAFE_INTEGER)).rejects.toThrow('20,000');
  await expect(site.scale('pool', -1)).rejects.toThrow('give a number from 0');
  expect((await site.scale('app', 2)).refusal).toBe('not_a_pool');
  expect((await site.remove('db')).problems).toEqual([expect.stringContaining('use "stop app/db"')]);
  site.isDiskFull = true;
  await expect(site.add(command('x'))).rejects.toThrow('no space left on device; nothing has changed');
  await expect(site.scale('pool', 0)).rejects.toThrow('nothing has changed');
  expect([site.takeCalls(), site.changes]).toEqual([[], { added: [], scaled: [] }]);
  site.isDiskFull = false;
  expect((await site.add(command('x'))).problems).toEqual([]);
});

test('a config may take over the very entry that was added, but not its name or its supervisor', async () => {
  const site = await Site.of(group('app', {}, group('jobs', {})));
  await site.add(command('web'), 'jobs');
  site.takeCalls();
  const having = (web: object) => group('app', {}, group('jobs', {}, web));
  await expect(site.reload(having(script('web')))).rejects.toThrow('app/jobs/web is taken by a child that was added');
  await expect(site.reload(group('app', {}))).rejects.toThrow('run "remove app/jobs/web"');
  await site.reload(having(command('web')));
  expect([site.added, site.takeCalls()]).toEqual([[], []]);
});

test("a scaling lasts until the config's instances changes, and does not come back", async () => {
  const pool = (instances: number, keys = {}) => group('app', {}, command('w', { instances, ...keys }));
  const site = await Site.of(pool(1));
  await site.scale('w', 2, true);
  expect((await site.scale('w', 3)).notes).toEqual(['the size of app/w is 3 already']);
  await site.reload(pool(1, { stop_timeout: 5 }));
  expect(site.running()).toHaveLength(3);
  await site.reload(pool(2));
  expect(site.running()).toHaveLength(2);
  await site.reload(pool(1));
  expect(site.running()).toEqual(['app/w/w-0']);
});

describe('a temporary child', () => {
  test.each(['daemon', 'single'])('is forgotten by a %s after a clean end, and kept after another', async (role) => {
    const site = await Site.of(group('app', {}, command('db')));
    if (role === 'single') await site.close();
    for (const name of ['good', 'bad']) await site.add(job(name));
    await site.add(group('batch', { restart_policy: 'temporary' }, { ...job('step'), significant: true }));
    await site.end('app/good', 0);
    await site.end('app/bad', 1);
    await site.end('app/batch/step', 0);
    if (role === 'single') await site.single();
    expect(site.added).toEqual(['app/bad']);
    expect(nodesOf(site.snapshot().root).map(({ name }) => name)).toEqual(['app', 'db', 'bad']);
  });

  test('is kept for as long as a sibling depends on it', async () => {
    const site = await Site.of(group('app', {}), { migrate: { lives: 500, code: 0 } });
    await site.add(job('migrate'));
    await site.add(command('web', { depends_on: 'migrate' }));
    expect([site.running(), site.added]).toEqual([['app/web'], ['app/migrate', 'app/web']]);
    await site.remove('web');
    await site.wait(1000);
    expect(site.added).toEqual([]);
  });

  test('that ended with no daemon frees its name, and is not run again after a stop', async () => {
    const site = await Site.of(group('app', {}, command('db')));
    await site.close();
    await site.add(job('once'));
    await site.end('app/once', 0);
    expect((await site.add(job('once'))).problems).toEqual([]);
    await site.end('app/once', 0);
    await site.stop();
    await site.startDaemon();
    expect(site.takeCalls().filter((call) => call === 'start once')).toHaveLength(2);
  });
});

test('random changes, deaths and crashes leave running just what a model says', async () => {
  const step = fc.record({
    action: fc.constantFrom(
      ...['add', 'add', 'add', 'add', 'remove', 'scale', 'die', 'finish'],
      ...['reload', 'crash', 'leave', 'stop', 'reboot'],
    ),
    kind: fc.constantFrom('command', 'script', 'job', 'group', 'pool'),
    pick: fc.nat(50),
    size: fc.nat(3),
  });
  const scenario = fc.tuple(fc.constantFrom(...STRATEGIES), fc.array(step, { minLength: 8, maxLength: 25 }));
  const property = fc.asyncProperty(scenario, async ([strategy, steps]) => {
    const keys = { strategy, adjustments: 'unlimited' };
    const site = await Site.of(group('app', keys, command('pool', { instances: 1, adjustments: 'unlimited' })));
    /** Each node's kind by its path, in the order of adding, and each pool's size. */
    const kinds = new Map([
      ['app', 'group'],
      ['app/pool', 'pool'],
    ]);
    const sizes = new Map([['app/pool', 1]]);
    const pathsOf = (...wanted: string[]) => [...kinds.keys()].filter((path) => wanted.includes(kinds.get(path)!));
    const forget = (gone: string) =>
      [...kinds.keys()].filter((path) => `${path}/`.startsWith(`${gone}/`)).forEach((path) => kinds.delete(path));
    const expected = () => [
      ...pathsOf('command', 'script', 'job'),
      ...pathsOf('pool').flatMap((path) =>
        Array.from({ length: sizes.get(path)! }, (_, index) => `${path}/${path.split('/').at(-1)}-${index}`),
      ),
    ];
    const cycle = () => (site.runtime ? site.finish(operations.runCycle(site.runtime)) : site.single());

    for (const { action, kind, pick, size } of steps) {
      const among = (paths: string[]): string | undefined => paths[pick % paths.length];
      const before = site.running();
      site.takeCalls();
      if (action === 'add') {
        const [parent, name] = [among(pathsOf('group')), `n${size}`];
        const pool = command(name, { instances: 2, adjustments: 'unlimited' });
        const entry = { command: command(name), script: script(name), job: job(name), group: group(name, keys), pool };
        const path = `${parent}/${name}`;
        const { refusal, problems } = await site.add(entry[kind], parent);
        expect(refusal ?? problems).toEqual(kinds.has(path) ? 'name_taken' : []);
        if (!refusal) kinds.set(path, kind);
        if (!refusal) sizes.set(path, 2);
      } else if (action === 'remove' && kinds.size > 2) {
        const path = among([...kinds.keys()].slice(2))!;
        expect((await site.remove(path)).problems).toEqual([]);
        forget(path);
      } else if (action === 'scale') {
        const path = among(pathsOf('pool'))!;
        expect((await site.scale(path, size)).problems).toEqual([]);
        sizes.set(path, size);
      } else if (action === 'finish' && pathsOf('job').length > 0) {
        const path = among(pathsOf('job'))!;
        await site.end(path, 0);
        await cycle();
        forget(path);
      } else if (action === 'die' && pathsOf('command', 'script').length > 0) {
        const path = among(pathsOf('command', 'script'))!;
        site.host.kill(path);
        await site.wait(120_000);
        await cycle();
        await site.wait(120_000);
        // A temporary child that the strategy takes along does not come back.
        const order = [...kinds.keys()];
        const isTaken = (other: string) =>
          strategy === 'one_for_all' || (strategy === 'rest_for_one' && order.indexOf(other) > order.indexOf(path));
        const isUnderTaken = (other: string): boolean =>
          other !== '' && (parentOf(other) === parentOf(path) ? isTaken(other) : isUnderTaken(parentOf(other)));
        for (const other of pathsOf('job').filter(isUnderTaken)) {
          expect(site.snapshot().stateOf(other).state).toBe('exited');
          await site.remove(other);
          forget(other);
        }
      } else if (action === 'reload') await site.reload();
      else if (action === 'leave') await site.close();
      else if (action === 'crash' || action === 'stop' || action === 'reboot') {
        await { crash: () => site.kill(), stop: () => site.stop(), reboot: () => site.reboot() }[action]();
        await site.startDaemon();
      }

      expect(site.running()).toEqual(expected().sort());
      expect(site.added).toEqual([...kinds.keys()].slice(2));
      const starts = site.takeCalls().filter((call) => call.startsWith('start'));
      if (!['die', 'stop', 'reboot'].includes(action))
        expect(starts).toHaveLength(site.running().filter((path) => !before.includes(path)).length);
    }
    expect([site.host.twins, site.logged]).toEqual([[], []]);
  });
  await fc.assert(property, {
    seed: Number(process.env.SWEEP_SEED ?? 20_130_501),
    numRuns: 2 * Number(process.env.SWEEP_TREES ?? 6),
  });
});
