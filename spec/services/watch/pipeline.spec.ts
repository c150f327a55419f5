import fc from 'fast-check';
import { describeCause } from '../../../lib/model/event-text';
import { changesBetween, describeChanges } from '../../../lib/runtime/reload-plan';
import { check } from '../../../lib/query/check';
import { simulate } from '../../../lib/simulate/simulation';
import { DEFAULT_SETTINGS } from '../../../lib/model/defaults';
import { statusOf } from '../../../lib/query/status';
import { TreeSnapshot } from '../../../lib/query/snapshot';
import { command, group, type Habits, Rig, specOf } from '../../support/rig';

const step = (name: string, keys: object = {}) => ({ name, run: 'program', ...keys });
const server = (keys: object = {}) => step('server', { is_daemon: true, ...keys });
const watch = (...steps: object[]) => ({ name: 'app', files: '*', steps });
const app = watch(step('build'), step('test'), server());
const passes = (): Record<string, Habits> => ({ build: { lives: 1000, code: 0 }, test: { lives: 1000, code: 0 } });
const WHOLE_RUN = 'start build, start test, TERM server, start server';

const viewOf = (rig: Rig) => new TreeSnapshot(rig.tree.root, rig.tree.states, rig.host, true);
const status = async (rig: Rig) => (await statusOf(viewOf(rig), 'app'))[0];
const results = async (rig: Rig) => (await status(rig)).steps!.map(({ result }) => result).join(' ');

function save(rig: Rig, wait = 5000, file = 'a.c') {
  rig.host.save(file);
  rig.wait(wait);
}

describe('a run', () => {
  it('takes the steps in turn, and holds up the cycle and an ordered sibling', async () => {
    const rig = new Rig(group('root', { strategy: 'rest_for_one' }, app, command('after')), passes());
    const cycle = rig.cycle();
    rig.wait(1500);
    expect([rig.calls(), cycle.over, await results(rig)]).toEqual([
      'start build, start test',
      false,
      'passed running waiting',
    ]);
    rig.wait(500);
    expect([rig.calls(), cycle.over]).toEqual(['start server, start after', true]);
    expect((await status(rig)).steps![0]).toMatchObject({ result: 'passed', code: 0, duration: 1 });
  });

  it('holds up a dependant, and no other sibling under one_for_one', () => {
    const tree = group('root', {}, watch(step('build')), command('free'), command('bound', { depends_on: 'app' }));
    const rig = new Rig(tree, passes());
    rig.cycle();
    expect(rig.calls()).toBe('start build, start free');
    rig.wait(1000);
    expect(rig.calls()).toBe('start bound');
  });

  it('comes once for a burst, and names the file', () => {
    const rig = Rig.running(app, passes());
    for (const file of ['a.c', 'b.c', 'c.c']) save(rig, 60, file);
    rig.wait(5000);
    expect(rig.calls()).toBe(WHOLE_RUN);
    expect(describeCause(rig.nodeState('server').cause!)).toBe('c.c was added, along with 2 other files');
  });

  it('is cancelled by a change, and its step is gone before the next run', () => {
    const rig = Rig.running(app, { ...passes(), test: { lives: 1000, code: 0, lingers: 300 } });
    save(rig, 1200);
    save(rig, 350);
    expect(rig.calls()).toBe('start build, start test, TERM test');
    rig.wait(5000);
    expect(rig.calls()).toBe(WHOLE_RUN);
  });

  it('that fails leaves the old daemon up, costs nothing, and is not tried again unasked', async () => {
    const rig = Rig.running({ ...app, adjustments: 0 }, passes());
    rig.host.habits.build.code = 2;
    save(rig);
    rig.succeed();
    rig.cycle();
    rig.wait(5000);
    expect([rig.calls(), await results(rig)]).toEqual(['start build', 'failed skipped skipped']);
    expect(await status(rig)).toMatchObject({ state: 'running', budget: { used: 0 } });
    expect((await check(viewOf(rig), 'app')).lines).toEqual([
      'app: WARNING, its last run failed: app/build exited with code 2',
    ]);

    rig.host.habits.build.code = 0;
    rig.request('start', 'app');
    rig.wait(5000);
    expect(rig.calls()).toBe(WHOLE_RUN);
  });

  it('that fails at the start keeps ordered siblings waiting until a change mends it', async () => {
    const tree = group('root', { strategy: 'one_for_all' }, app, command('after'));
    const rig = Rig.running(tree, { ...passes(), build: { broken: true } });
    expect([(await status(rig)).state, rig.state('after')]).toEqual(['failed', 'stopped']);
    Object.assign(rig.host.habits, passes());
    save(rig);
    expect(rig.calls()).toBe('start build, start test, start server, start after');
  });

  it.each([
    [0, 'start build, start build.on_success, start test', 'passed disabled passed'],
    [4, 'start build, start test', 'ignored disabled passed'],
    [5, 'start build, start build.on_error', 'failed disabled skipped'],
    [10, 'start build, start build.on_error', 'failed disabled skipped'],
  ])('goes by code %i to its hooks, whose own failure counts for nothing', async (code, calls, expected) => {
    const build = step('build', { ignore_status: '3-9', error_status: 5, on_success: 'yes', on_error: 'no' });
    const rig = new Rig(watch(build, step('off', { enabled: false }), step('test')), {
      ...passes(),
      build: { lives: 10, code },
      'build.on_success': { lives: 10 },
      'build.on_error': { lives: 10 },
    });
    rig.cycle();
    rig.wait(5000);
    expect([rig.calls(), await results(rig)]).toEqual([calls, expected]);
  });

  it('follows a reload of a step, but not one that changes nothing', () => {
    const rig = Rig.running(app, passes());
    const reload = (entry: object) => {
      rig.tree.reconfigure(specOf(entry));
      rig.tree.review();
      rig.wait(5000);
      return rig.calls();
    };
    expect(reload(app)).toBe('');
    expect(reload(watch(step('build', { run: 'other' }), step('test'), server()))).toBe(WHOLE_RUN);
  });

  it('starts nothing where it is expected stopped', async () => {
    const rig = Rig.running({ ...app, expected: 'stopped' });
    save(rig);
    expect([rig.host.runs.size, (await check(viewOf(rig), 'app')).ok]).toEqual([0, true]);
  });
});

describe('a daemon step', () => {
  it('is restarted without a rebuild, under the budget of its watch', () => {
    const rig = Rig.running(group('root', {}, { ...app, adjustments: 1 }), passes());
    rig.kill('server');
    expect(rig.calls()).toBe('start server');
    rig.cycle();
    rig.kill('server');
    rig.wait(5000);
    expect([rig.gaveUp(), rig.calls()]).toEqual([['app'], 'start build, start test, start server']);
  });

  it('keeps its old command through a reload, and through our crash, until a run reaches it', () => {
    const rig = Rig.running(app, passes());
    const before = rig.tree.root;
    const after = specOf(watch(step('build'), step('test'), server({ run: 'other' })));
    expect(describeChanges(changesBetween(before, after, (path) => rig.tree.stateOf(path)))).toEqual([
      'restart app/server (when a run of app reaches it)',
    ]);
    rig.host.habits.build.code = 2;
    rig.tree.reconfigure(after);
    rig.tree.review();
    rig.wait(5000);
    rig.succeed();
    rig.cycle();
    rig.request('start', 'app');
    rig.wait(5000);
    expect(rig.calls()).toBe('start build, start build');

    rig.host.habits.build.code = 0;
    save(rig);
    rig.cycle();
    rig.wait(5000);
    expect(rig.calls()).toBe(WHOLE_RUN);
  });

  it('is in the plan of a reload that changes another step', () => {
    const rig = Rig.running(app, passes());
    const after = specOf(watch(step('build', { run: 'other' }), step('test'), server()));
    expect(describeChanges(changesBetween(rig.tree.root, after, (path) => rig.tree.stateOf(path)))).toEqual([
      'start   app/build',
      'restart app/server (when a run of app reaches it)',
    ]);
  });

  it('is stopped by a reload that expects its watch stopped, in spite of a broken build', async () => {
    const rig = Rig.running(app, passes());
    rig.host.habits.build.code = 2;
    rig.tree.reconfigure(specOf({ ...app, expected: 'stopped' }));
    rig.tree.review();
    rig.wait(5000);
    expect([rig.calls(), (await status(rig)).budget!.used]).toEqual(['TERM server', 0]);
  });

  it('fails the run once it is out of retries', async () => {
    const rig = Rig.running(watch(server({ start_retries: 1 })), { server: { broken: true } });
    expect(await results(rig)).toBe('failed');
  });

  it('stays stopped through a run when an operator says so, while a job takes no requests', () => {
    const rig = Rig.running(app, passes());
    expect(rig.request('restart', 'build').value).toBe('pipeline_step');
    rig.request('stop', 'server');
    save(rig);
    expect(rig.calls()).toBe('TERM server, start build, start test');
  });

  it('is what an auto step is taken for while it runs', async () => {
    const rig = Rig.running(watch(step('build'), server({ is_daemon: 'auto' })), passes());
    expect([rig.state('app'), await results(rig)]).toEqual(['running', 'passed running']);
    save(rig);
    rig.kill('server');
    expect(rig.calls()).toBe('start build, TERM server, start server, start server');
  });

  it.each([100, 4000])('is not what an auto step is that exits after %i ms', async (lives) => {
    const auto = server({ is_daemon: 'auto', on_error: 'tell' });
    const rig = new Rig(watch(auto), { server: { lives, code: 1 }, 'server.on_error': { lives: 10 } });
    rig.cycle();
    rig.wait(60_000);
    expect([rig.calls(), await results(rig)]).toEqual(['start server, start server.on_error', 'failed']);
    expect((await status(rig)).budget!.used).toBe(0);
  });

  it('can be killed in a simulation', () => {
    const { events } = simulate(specOf(app), DEFAULT_SETTINGS, 'server', 1);
    expect(events.filter(({ type }) => type === 'starting').map(({ path }) => path)).toEqual(['app/server']);
  });
});

it('never misses the last change, runs a twin or starts anything after a stop, whatever happens', () => {
  const acts = {
    save: (rig: Rig) => rig.host.save('a.c'),
    kill: (rig: Rig) => rig.kill('server'),
    cycle: (rig: Rig) => rig.cycle(),
    restart: (rig: Rig) => rig.request('restart', 'app'),
    crash: (rig: Rig) => (rig.succeed(), rig.cycle()),
    saveUnseen: (rig: Rig) => (rig.succeed(), rig.host.save('a.c'), rig.cycle()),
  };
  const history = fc.array(fc.tuple(fc.constantFrom(...Object.keys(acts)), fc.nat(1500)), { maxLength: 15 });
  const property = fc.property(history, fc.nat(3000), (happenings, beforeStop) => {
    const job = { lives: 700, code: 0, lingers: 200 };
    const rig = new Rig({ ...app, adjustments: 'unlimited' }, { build: job, test: job, server: { lingers: 2000 } });
    rig.host.onCall = (verb, path) => {
      const overlaps =
        verb === 'start' && path !== 'app/server' && ['app/build', 'app/test'].some((each) => rig.host.isUp(each));
      if (overlaps) rig.host.twins.push(path);
    };
    rig.cycle();
    let lastSave = 0;
    for (const [act, pause] of happenings) {
      if (act.startsWith('save')) lastSave = rig.host.clock.now();
      acts[act](rig);
      rig.wait(pause);
    }
    rig.wait(60_000);
    const [build, test, served] = ['build', 'test', 'server'].map((name) => rig.run(name));
    expect([build.exit, test.exit, served.exit]).toEqual([{ code: 0 }, { code: 0 }, undefined]);
    expect(build.startedAt).toBeGreaterThanOrEqual(lastSave);
    expect(test.startedAt).toBeGreaterThan(build.startedAt);
    expect(served.startedAt).toBeGreaterThan(test.startedAt);

    save(rig, beforeStop);
    rig.calls();
    const stop = rig.stopAll();
    save(rig, 60_000);
    expect(rig.calls()).not.toContain('start');
    expect([stop.over, rig.host.twins, [...rig.host.runs.values()].filter((run) => !run.exit)]).toEqual([true, [], []]);
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});
