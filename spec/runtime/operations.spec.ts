import { of } from 'rxjs';
import type { Program } from '../../lib/model/spec';
import * as operations from '../../lib/runtime/operations';
import type { Runtime } from '../../lib/runtime/runtime';
import { command, group, type Habits, script } from '../support/rig';
import { VirtualMachine } from './virtual-machine';

// What each operation answers and leaves running where two things meet.

type Act = (runtime: Runtime) => Promise<operations.OperationResult>;

const SETTLE_MS = 60_000;
const JOB = { restart_policy: 'temporary' };
const MANUAL = { autostart: false };
const MISSING = { command: 'ngnix' };
const V2 = { command: 'program 2' };
const FAILS = { lives: 5000, code: 3 };
const PASSES = { lives: 5000, code: 0 };
const SLOW = { lingers: 5000 };

const root = (...children: object[]) => group('root', {}, ...children);
const migration = (keys: object = JOB) => root(command('migrate', keys), command('web', { depends_on: ['migrate'] }));

const start = (path: string) => (runtime: Runtime) => operations.startNode(runtime, path, 'start');
const restart = (path: string, force?: boolean) => (runtime: Runtime) =>
  operations.startNode(runtime, path, 'restart', force);
const roll = (path: string, force?: boolean) => (runtime: Runtime) => operations.restartRolling(runtime, path, force);
const stop = (path: string) => (runtime: Runtime) => operations.stopNode(runtime, path);
const stopAll = (action: string) => (runtime: Runtime) =>
  runtime.reconcile().then(() => operations.stopAll(runtime, { kind: 'operator', action }));

const DONE = { notes: expect.any(Array), problems: [] };
const failure = (pattern: RegExp) => ({ problems: expect.arrayContaining([expect.stringMatching(pattern)]) });
const INTERRUPTED = failure(/the next "start" or "single" finishes it/);

/** A machine that is operated through a daemon, or by one command after another. */
class Site extends VirtualMachine {
  constructor(
    private readonly hasDaemon: boolean,
    entry: object,
    habits?: Record<string, Habits>,
  ) {
    super(entry, habits);
    this.host.preflight = (program?: Program) =>
      program?.argv[0] === MISSING.command ? { failure: 'ngnix was not found' } : undefined;
  }

  /** `start --daemon`, or `single`. */
  boot() {
    return this.hasDaemon ? this.startDaemon() : this.single();
  }

  cycle() {
    return this.runtime ? this.finish(operations.runCycle(this.runtime)) : this.single();
  }

  /** Lets time pass, and has the supervisor see what came of it. */
  async settle() {
    await this.wait(SETTLE_MS);
    await this.cycle();
    await this.wait(SETTLE_MS);
  }

  do(act: Act) {
    return this.runtime ? this.finish(act(this.runtime)) : this.alone('command', act);
  }

  edit(entry: object) {
    this.config = this.configOf(entry);
  }

  reload(entry: object, force?: boolean) {
    this.edit(entry);
    return this.do((runtime) => operations.reload(runtime, this.config, force));
  }

  /** Ends the supervisor a second into the work, and returns the answer. */
  async interrupt(act: Act, end: 'close' | 'kill' = 'close') {
    const answer = act(this.runtime ?? this.open('command'));
    await this.wait(1000);
    await this[end]();
    return this.finish(answer);
  }

  /** The calls since the last time of asking. */
  calls() {
    return this.host.calls.splice(0).join(', ');
  }

  starts() {
    return this.host.calls.filter((call) => call.startsWith('start')).join(', ');
  }

  up() {
    return this.running()
      .map((path) => path.split('/').at(-1))
      .join(' ');
  }

  async warnings() {
    const { ok, lines } = await this.check();
    const warnings = lines.filter((line) => line.includes('WARNING')).map((line) => line.trim());
    expect(ok).toBe(warnings.length === 0);
    return warnings.filter((line) => !line.endsWith('WARNING, not expected'));
  }
}

async function booted(hasDaemon: boolean, entry: object, habits?: Record<string, Habits>) {
  const site = new Site(hasDaemon, entry, habits);
  await site.boot();
  await site.settle();
  site.calls();
  return site;
}

/** Gives each of these scripts a fixed exit code. */
function answer({ host }: Site, codes: Record<string, number>) {
  const execute = host.execute.bind(host);
  host.execute = (request) =>
    request.argv[0] in codes ? of({ code: codes[request.argv[0]], output: '' }) : execute(request);
}

describe.each([
  ['under a daemon', true],
  ['with no daemon', false],
])('%s', (_mode, hasDaemon) => {
  const running = (entry: object, habits?: Record<string, Habits>) => booted(hasDaemon, entry, habits);

  describe('start and restart', () => {
    test('a later sibling under rest_for_one is restarted alone, and comes back', async () => {
      const site = await running(group('root', { strategy: 'rest_for_one' }, command('db'), command('web')));
      expect(await site.do(restart('web'))).toEqual(DONE);
      expect([site.calls(), site.up()]).toEqual(['TERM web, start web', 'db web']);
    });

    test('a manual job that has run is not run again by a restart of its parent', async () => {
      const site = await running(root(command('a'), command('job', { ...JOB, ...MANUAL })), { job: PASSES });
      expect(await site.do(start('job'))).toEqual(DONE);
      await site.wait(SETTLE_MS);
      expect(await site.do(restart('root'))).toEqual(DONE);
      await site.settle();
      expect(site.calls()).toBe('start job, TERM a, start a');
    });

    test('a manual service is restarted with its parent only while it runs', async () => {
      const site = await running(root(command('a'), command('tool', MANUAL)));
      await site.do(start('tool'));
      await site.do(restart('root'));
      expect(site.starts()).toBe('start tool, start a, start tool');
      await site.do(stop('tool'));
      await site.do(restart('root'));
      expect(site.up()).toBe('a');
    });

    test('a stop and a start of its parent do not run a manual job', async () => {
      const site = await running(root(command('a'), command('job', { ...JOB, ...MANUAL })));
      await site.do(stop('root'));
      await site.do(start('root'));
      expect(site.calls()).toBe('TERM a, start a');
    });

    test('a restart of a group of manual jobs runs none of them', async () => {
      const jobs = ['backup', 'wipe'].map((name) => command(name, { ...JOB, ...MANUAL, command: name }));
      const site = await running(root(...jobs), { backup: PASSES });
      await site.do(start('backup'));
      await site.wait(SETTLE_MS);
      await site.do(restart('root'));
      expect(site.calls()).toBe('start backup');
    });

    test('a restart of the root does not run its only child, a manual job, again', async () => {
      const site = await running(root(command('backup', { ...JOB, ...MANUAL })), { backup: PASSES });
      await site.do(start('backup'));
      await site.wait(SETTLE_MS);
      await site.do(restart('root'));
      expect(site.calls()).toBe('start backup');
    });

    test.each([1, 2])('a start of %i manual instances by their common name starts each', async (instances) => {
      const site = await running(root(command('worker', { ...MANUAL, instances })));
      expect(await site.do(start('worker'))).toEqual(DONE);
      expect(site.up().split(' ').filter(Boolean)).toHaveLength(instances);
    });

    test('a start fails if the job has failed by the time of the answer', async () => {
      const job = command('job', { ...JOB, ...MANUAL, ready: { log: 'never' } });
      const site = await running(root(job), { job: FAILS });
      expect(await site.do(start('job'))).toMatchObject(failure(/root\/job .*code 3/));
    });

    test('a start in a group that has ended is refused, and a start of the group works', async () => {
      const batch = group('batch', {}, command('main', { ...JOB, significant: true }), command('helper'));
      const site = await running(root(command('a'), batch), { main: PASSES });
      expect(await site.do(start('main'))).toMatchObject({ refusal: 'supervisor_ended' });
      expect(site.calls()).toBe('');
      expect(await site.do(start('batch'))).toEqual(DONE);
      expect(site.up()).toBe('a helper main');
    });

    test('a start under a root that has given up is refused', async () => {
      const site = await running(group('root', { adjustments: 0 }, command('a'), command('b')));
      site.host.kill('root/a');
      await site.settle();
      expect(await site.do(start('b'))).toMatchObject({ refusal: 'supervisor_ended' });
      expect(site.up()).toBe('');
    });

    test('a start under a supervisor that waits for a sibling is refused', async () => {
      const app = group('app', { depends_on: ['migrate'] }, command('web'));
      const site = await running(root(command('migrate', JOB), app), { migrate: FAILS });
      expect(await site.do(start('web'))).toMatchObject({ refusal: 'supervisor_waiting' });
      expect(site.calls()).toBe('');
    });

    test.each([
      ['restart', restart],
      ['restart --rolling', roll],
    ])('%s spares a service whose program has gone, unless it is forced', async (_name, act) => {
      const site = await running(root(command('a')));
      site.host.preflight = () => ({ failure: 'it has gone' });
      expect(await site.do(act('a'))).toMatchObject({ refusal: 'cannot_start', ...failure(/it has gone/) });
      expect(site.calls()).toBe('');
      await site.do(act('a', true));
      expect(site.calls()).toBe('TERM a, start a');
    });

    test('a restart spares a service that would then wait for a sibling', async () => {
      const site = await running(root(command('db'), command('web', { depends_on: ['db'] })));
      await site.do(stop('db'));
      expect(await site.do(restart('web'))).toMatchObject({ refusal: 'cannot_start', ...failure(/root\/db/) });
      expect(site.up()).toBe('web');
    });
  });

  describe('a job that a service waits for', () => {
    const LONG_MS = 1_800_000;
    const ways: [string, (site: Site) => Promise<operations.OperationResult>][] = [
      ['start', (site) => site.do(stop('root')).then(() => site.do(start('root')))],
      ['restart', (site) => site.do(restart('root'))],
      ['reload', (site) => site.reload(root(command('two', JOB), command('new', { depends_on: ['two'] })))],
    ];
    const migrated = async (code: number) => {
      const site = await running(migration({ restart_policy: 'transient' }), { migrate: PASSES });
      site.host.habits.migrate = site.host.habits.two = { lives: LONG_MS, code };
      return site;
    };

    test.each(ways)('is awaited by %s, however long it takes', async (_name, act) => {
      const site = await migrated(0);
      expect(await act(site)).toEqual(DONE);
      expect(site.up()).toMatch(/^(web|new)$/);
    });

    test.each(ways)('fails %s at its first try', async (_name, act) => {
      const site = await migrated(3);
      expect(await act(site)).toMatchObject(failure(/code 3/));
      expect(site.up()).not.toMatch(/web|new/);
    });

    test('is not said to be tried again when its supervisor has given up', async () => {
      const tree = (keys: object) =>
        root(
          group(
            'release',
            { adjustments: 0, restart_policy: 'temporary' },
            command('migrate', { restart_policy: 'transient', ...keys }),
          ),
          command('web', { depends_on: ['release'], ...keys }),
        );
      const site = await running(tree({}), { migrate: PASSES });
      site.host.habits.migrate = { lives: LONG_MS, code: 3 };
      const { problems } = await site.reload(tree(V2));
      expect(problems[0]).toBe('root/release/migrate exited with code 3');
    });

    describe.each([
      [
        'a pool',
        'root/web/web-0',
        (keys: object) => command('web', { depends_on: ['migrate'], instances: 1, ...keys }),
      ],
      [
        'a supervisor of supervisors',
        'root/app/web/web-0',
        (keys: object) => group('app', { depends_on: ['migrate'] }, command('web', { instances: 1, ...keys })),
      ],
    ])('from %s', (_name, path, web) => {
      const release = (ofJob: object, ofWeb: object) => root(command('migrate', { ...JOB, ...ofJob }), web(ofWeb));
      const released = async (code: number) => {
        const site = await running(release({}, {}), { migrate: PASSES });
        site.host.habits.migrate = { lives: LONG_MS, code };
        return site;
      };

      test('holds back what a reload restarts, if that runs it again', async () => {
        const site = await released(0);
        expect(await site.reload(release(V2, V2))).toEqual(DONE);
        expect(site.up()).toBe('web-0');
        site.host.habits.migrate = { lives: LONG_MS, code: 3 };
        expect(await site.reload(release({}, {}))).toMatchObject(failure(/code 3/));
        await site.settle();
        expect(site.up()).toBe('');
      });

      test('does not hold back the restart after a crash', async () => {
        const site = await released(3);
        await site.reload(release(V2, {}));
        expect(site.calls()).toBe('start migrate');
        site.host.kill(path);
        await site.settle();
        expect(site.starts()).toBe('start web-0');
      });

      test('holds back nothing if it is not run again', async () => {
        const site = await released(3);
        expect(await site.reload(release({}, V2))).toEqual(DONE);
        expect(site.calls()).toBe('TERM web-0, start web-0');
      });
    });
  });

  describe('stop', () => {
    test.each([
      ['stop PATH', stop('a')],
      ['stop_children', operations.stopChildren],
      ['stop', stopAll('stop')],
    ])('%s fails if something survives', async (_name, act) => {
      const site = await running(root(command('a')), { a: { ignores: ['TERM', 'KILL'] } });
      expect(await site.do(act)).toMatchObject(failure(/root\/a is dirty/));
      expect(site.up()).toBe('a');
    });

    test('check warns of a script service that a full stop has left running', async () => {
      const site = await running(root(script('s', { stop: 'refuse' })));
      answer(site, { refuse: 1 });
      expect(await site.do(stopAll('stop'))).toMatchObject(failure(/root\/s is dirty/));
      await site.close();
      expect(await site.warnings()).toEqual([expect.stringMatching(/its stop command exited with code 1/)]);
    });

    test('a full stop clears a hold', async () => {
      const site = await running(root(command('a'), command('b')));
      await site.do(stop('b'));
      await site.do(stopAll('stop'));
      await site.close();
      await site.boot();
      expect(site.up()).toBe('a b');
    });
  });

  describe('check', () => {
    test.each([
      ['it has run again', start('job')],
      ['it is stopped', stop('job')],
    ])('warns of a failed job, which leaves the tree ready, until %s', async (_name, act) => {
      const site = await running(root(command('a'), command('job', JOB)), { job: FAILS });
      expect(await site.warnings()).toEqual([expect.stringMatching(/^job: WARNING, its last run failed: .*code 3/)]);
      expect((await site.check()).ready).toBe(true);
      site.host.habits.job = PASSES;
      await site.do(act);
      await site.wait(SETTLE_MS);
      expect(await site.warnings()).toEqual([]);
    });

    test('warns of a manual job that has failed', async () => {
      const site = await running(root(command('job', { ...JOB, ...MANUAL })), { job: FAILS });
      await site.do(start('job'));
      await site.wait(SETTLE_MS);
      expect(await site.warnings()).toEqual([expect.stringMatching(/^job: WARNING, its last run failed/)]);
    });

    test('finds the tree not ready while a service waits for a failed job', async () => {
      const site = await running(migration(), { migrate: FAILS });
      expect(await site.check()).toMatchObject({ ok: false, ready: false });
    });

    test('warns of a nested significant service that cannot start', async () => {
      const batch = group('batch', {}, command('main', { ...JOB, significant: true }));
      const site = await running(root(command('a'), batch), { main: { broken: true } });
      expect(await site.warnings()).toEqual(['main: WARNING, not running, not expected']);
    });

    test('is content with a manual service that was started and stopped', async () => {
      const site = await running(root(command('tool', MANUAL)));
      await site.do(start('tool'));
      await site.do(stop('tool'));
      expect(await site.warnings()).toEqual([]);
    });
  });

  describe('reload', () => {
    test('is refused whole for a missing program, unless it is forced', async () => {
      const site = await running(root(command('nginx')));
      const mistyped = root(command('nginx', MISSING), command('new'));
      expect(await site.reload(mistyped)).toMatchObject({ refusal: 'cannot_start', ...failure(/ngnix was not found/) });
      expect(site.calls()).toBe('');
      site.host.habits.nginx = { broken: true };
      expect(await site.reload(mistyped, true)).toMatchObject(failure(/root\/nginx/));
      expect(site.up()).toBe('new');
    });

    test('spares a changed service that would wait for a sibling, unless it starts that too', async () => {
      const web = (keys = {}) => command('web', { depends_on: ['db'], ...keys });
      const site = await running(root(command('db'), web()));
      await site.do(stop('db'));
      expect(await site.reload(root(command('db'), web(V2)))).toMatchObject({ refusal: 'cannot_start' });
      expect(site.up()).toBe('web');
      expect(await site.reload(root(command('db'), command('db2'), web({ ...V2, depends_on: ['db2'] })))).toEqual(DONE);
      expect(site.up()).toBe('db2 web');
    });

    test('starts no second copy of a script service that its former scripts could not stop', async () => {
      const site = await running(root(script('s', { stop: 'refuse' })));
      answer(site, { refuse: 1, unseen: 3 });
      const result = await site.reload(root(script('s', { start: 'start 2', status: 'unseen' })));
      expect(result).toMatchObject(failure(/root\/s is dirty: .*then run "start root\/s"/));
      await site.settle();
      expect([site.starts(), (await site.check()).ok]).toEqual(['', false]);
      site.host.kill('root/s');
      await site.do(start('s'));
      expect(site.starts()).toBe('start s');
    });

    test('replaces a script service whose stop script it mends', async () => {
      const site = await running(root(script('s', { stop: 'refuse' })));
      answer(site, { refuse: 1 });
      expect(await site.reload(root(script('s', { start: 'start 2' })))).toEqual(DONE);
      expect([site.calls(), site.host.twins]).toEqual(['stop s, start s', []]);
    });

    test('checks an added service only if a running one is removed', async () => {
      const site = await running(root(command('old')), { new: { broken: true } });
      expect(await site.reload(root(command('new', MISSING)))).toMatchObject({ refusal: 'cannot_start' });
      const added = await site.reload(root(command('old'), command('new', MISSING)));
      expect([added.refusal, added, site.up()]).toMatchObject([undefined, failure(/root\/new/), 'old']);
    });

    test('does not check the steps of a watch', async () => {
      const watch = (run: string) => ({ name: 'app', files: '*', steps: [{ name: 'server', run, is_daemon: true }] });
      const site = await running(root(watch('program')));
      expect((await site.reload(root(watch(MISSING.command)))).refusal).toBeUndefined();
      expect(site.calls()).toBe('TERM server, start server');
    });

    test('starts a dead temporary service that becomes permanent', async () => {
      const site = await running(root(command('a', JOB)), { a: FAILS });
      site.host.habits.a = {};
      expect(await site.reload(root(command('a')))).toEqual(DONE);
      expect(site.up()).toBe('a');
    });

    test('leaves a finished job alone if the new policy would have', async () => {
      const site = await running(root(command('a', JOB)), { a: PASSES });
      expect(await site.reload(root(command('a', { restart_policy: 'transient' })))).toEqual(DONE);
      expect(site.calls()).toBe('');
    });

    test.each([
      ['more start_retries', { start_retries: 3 }, {}],
      ['another probe', { ready: { exec: 'true' } }, { sick: true }],
    ])('gives a failed service another try for %s', async (_name, keys, habits) => {
      const probed = { start_retries: 0, ready: { exec: 'probe', timeout: 5 } };
      const site = await running(root(command('a', probed)), { a: { sick: true } });
      expect(site.snapshot().stateOf('root/a').state).toBe('failed');
      site.host.habits.a = habits;
      expect(await site.reload(root(command('a', { ...probed, ...keys })))).toEqual(DONE);
      expect([site.starts(), site.up()]).toEqual(['start a', 'a']);
    });

    test('judges a starting service by its new probe', async () => {
      const probed = (exec: string) => root(command('a', { ready: { exec, timeout: 600 } }));
      const site = new Site(hasDaemon, probed('probe'), { a: { sick: true } });
      void operations.runCycle(site.open(hasDaemon ? 'daemon' : 'single'));
      await site.wait(1000);
      if (!hasDaemon) await site.close();
      expect(await site.reload(probed('true'))).toEqual(DONE);
      expect([site.starts(), site.snapshot().stateOf('root/a').state]).toEqual(['start a', 'running']);
    });

    test('has the host forget a removed service', async () => {
      const site = await running(root(command('a'), command('b')));
      await site.reload(root(command('a')));
      expect([...site.host.runs.keys()]).toEqual(['root/a']);
    });
  });

  test('a changed config that cannot start leaves that one service as it was, until it can', async () => {
    const site = await running(root(command('nginx'), command('b')));
    await site.close();
    site.edit(root(command('nginx', MISSING), command('b', V2)));
    expect(await site.boot()).toMatchObject(failure(/root\/nginx is left running as it was/));
    expect(site.calls()).toBe('TERM b, start b');
    expect(await site.warnings()).toEqual([expect.stringMatching(/^nginx: .*its new config cannot start/)]);
    expect((await site.check()).ready).toBe(true);
    site.host.preflight = () => undefined;
    expect(await site.cycle()).toEqual(DONE);
    expect(site.calls()).toBe('TERM nginx, start nginx');
  });

  test('a service is starting, with no process, before its launch is made', async () => {
    const site = new Site(hasDaemon, root(command('a')));
    const seen = [];
    site.host.onCall = (_verb, path) => seen.push(site.snapshot().stateOf(path));
    await site.boot();
    expect(seen.map(({ state, process }) => [state, process])).toEqual([['starting', undefined]]);
  });

  describe('work that is cut short', () => {
    const pair = root(command('a'), command('b'));
    const reload = (entry: object) => (runtime: Runtime, site: Site) => {
      site.edit(entry);
      return operations.reload(runtime, site.config);
    };

    test.each([
      ['stop PATH', stop('a'), '', 'b'],
      ['restart', restart('a'), 'start a', 'a b'],
      ['restart --rolling', roll('root'), 'start a, start b', 'a b'],
      ['a reload that changes', reload(root(command('a', V2), command('b'))), 'start a', 'a b'],
      ['a reload that removes', reload(root(command('b'))), '', 'b'],
      ['stop_children', operations.stopChildren, 'start a, start b', 'a b'],
      ['a full stop', stopAll('stop'), 'start a, start b', 'a b'],
    ])('%s says so, and is finished by the next supervisor', async (_name, act, starts, up) => {
      const site = await running(pair, { a: SLOW });
      expect(await site.interrupt((runtime) => act(runtime, site))).toMatchObject(INTERRUPTED);
      expect(site.up()).toContain('a');
      expect(await site.boot()).toEqual(DONE);
      await site.settle();
      expect([site.starts(), site.up(), site.host.twins]).toEqual([starts, up, []]);
    });

    test('a start says so, and is finished by the next supervisor', async () => {
      const site = await running(root(script('a')));
      await site.do(stop('a'));
      site.host.habits.a = { startTakes: 5000 };
      expect(await site.interrupt(start('a'))).toMatchObject(INTERRUPTED);
      await site.boot();
      expect([site.calls(), site.up()]).toEqual(['stop a, start a', 'a']);
    });

    test('one_for_all replaces every sibling, at the cost of one adjustment', async () => {
      const trio = group(
        'root',
        { strategy: 'one_for_all', adjustments: 1 },
        ...['a', 'b', 'c'].map((n) => command(n)),
      );
      const site = await running(trio, { c: SLOW });
      site.host.kill('root/b');
      await site.interrupt((runtime) => operations.runCycle(runtime));
      expect(site.calls()).toBe('TERM c');
      expect(await site.boot()).toEqual(DONE);
      expect(site.calls()).toMatch(/^(TERM c, )?TERM a, start a, start b, start c$/);
    });

    test('a service that is put back during its removal is stopped and started again', async () => {
      const site = await running(pair, { a: SLOW });
      await site.interrupt((runtime) => reload(root(command('b')))(runtime, site), 'kill');
      site.edit(pair);
      expect(await site.boot()).toEqual(DONE);
      expect(site.calls()).toMatch(/^(TERM a, )+start a$/);
      expect(await site.warnings()).toEqual([]);
    });

    test('a job step of a watch runs again', async () => {
      const watch = { name: 'app', files: '*', steps: [{ name: 'build', run: 'program' }] };
      const site = new Site(hasDaemon, root(watch), { build: PASSES });
      await site.interrupt((runtime) => operations.runCycle(runtime), 'kill');
      await site.boot();
      await site.settle();
      expect([site.starts(), site.host.twins]).toEqual(['start build, start build', []]);
    });
  });
});

describe('only under a daemon', () => {
  test('the start-up waits for a migration', async () => {
    const site = new Site(true, migration(), { migrate: PASSES });
    expect(await site.boot()).toEqual(DONE);
    expect(site.up()).toBe('web');
  });

  test.each(['temporary', 'transient'])('the start-up fails with a %s migration', async (policy) => {
    const site = new Site(true, migration({ restart_policy: policy }), { migrate: FAILS });
    expect(await site.boot()).toMatchObject(failure(/root\/migrate .*code 3/));
    expect(site.calls()).not.toContain('web');
  });

  test.each([
    ['SIGTERM', true, 'a'],
    ['SIGTERM', false, 'a b'],
    ['SIGQUIT', true, 'a'],
    ['SIGINT', true, 'a b'],
  ])('after a hold and %s, with keep_holds %s, the next daemon runs "%s"', async (signal, keepsHolds, up) => {
    const site = new Site(true, root(command('a'), command('b')));
    site.config = { ...site.config, settings: { ...site.config.settings, keepsHolds } };
    await site.boot();
    await site.do(stop('b'));
    await site.do(stopAll(signal));
    await site.close();
    await site.boot();
    expect(site.up()).toBe(up);
  });
});

describe('only with no daemon', () => {
  test('single does not wait for a job, and a later run starts what does', async () => {
    const site = new Site(false, migration(), { migrate: PASSES });
    expect([await site.single(), site.up()]).toEqual([DONE, 'migrate']);
    await site.wait(SETTLE_MS);
    expect([await site.single(), site.up()]).toEqual([DONE, 'web']);
  });

  test("single tells a job's failed run once", async () => {
    const site = new Site(false, root(command('job', JOB)), { job: FAILS });
    await site.single();
    await site.wait(SETTLE_MS);
    expect(await site.single()).toMatchObject(failure(/root\/job .*code 3/));
    expect(await site.single()).toEqual(DONE);
  });

  test("single tells a job's failed run that a command saw first", async () => {
    const site = new Site(false, root(command('job', JOB), command('a')), { job: FAILS });
    await site.single();
    await site.wait(SETTLE_MS);
    expect([await site.do(restart('a')), await site.do(restart('a'))]).toEqual([DONE, DONE]);
    expect(await site.single()).toMatchObject(failure(/root\/job .*code 3/));
    expect(await site.single()).toEqual(DONE);
  });

  test('a command does not apply a replacement that reload refuses', async () => {
    const site = await booted(false, root(command('web'), command('a')));
    site.edit(root(command('web2', MISSING), command('a')));
    await expect(site.do(restart('a'))).rejects.toThrow(/ngnix was not found[^]*reload --force/);
    expect(site.calls()).toBe('');
  });

  test('a stop does not wait for another service to get ready', async () => {
    const db = command('db', { ready: { exec: 'probe', timeout: 600 } });
    const site = new Site(false, root(db, command('a')), { db: { sick: true } });
    await site.interrupt((runtime) => operations.runCycle(runtime), 'kill');
    const began = site.host.clock.now();
    expect(await site.do(stop('a'))).toEqual(DONE);
    expect([site.host.clock.now() - began, site.up()]).toEqual([0, 'db']);
  });

  test('a command leaves other faults to the next cycle', async () => {
    const site = await booted(false, root(command('a'), command('b')));
    site.host.kill('root/b');
    expect(await site.do(restart('a'))).toEqual(DONE);
    expect(site.calls()).toBe('TERM a, start a');
    await site.single();
    expect(site.calls()).toBe('start b');
  });

  test('a command finishes what an earlier one left half done', async () => {
    const site = await booted(false, root(command('a'), command('b')), { a: SLOW });
    await site.interrupt(restart('a'), 'kill');
    expect(await site.do(stop('b'))).toEqual(DONE);
    expect([site.calls(), site.up()]).toEqual([expect.stringContaining('start a'), 'a']);
  });

  test('a stop of a waiting dependant is not undone when its dependency comes up', async () => {
    const db = command('db', { ready: { exec: 'probe', timeout: 600 } });
    const site = new Site(false, root(db, command('web', { depends_on: ['db'] })), { db: { sick: true } });
    expect(await site.interrupt((runtime) => operations.runCycle(runtime))).toMatchObject(INTERRUPTED);
    site.host.habits.db = {};
    expect(await site.do(stop('web'))).toEqual(DONE);
    await site.settle();
    expect(site.calls()).toBe('start db');
  });
});
