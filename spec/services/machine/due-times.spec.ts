import * as v from 'valibot';
import { entryFromObject } from '../../../lib/config';
import { alertsOfEvent } from '../../../lib/notify/alerts';
import { jobStatusOf } from '../../../lib/query/job-status';
import { statusOf } from '../../../lib/query/status';
import { explain } from '../../../lib/query/why/explain';
import { EnvPlaceholders } from '../../../lib/redact/env-placeholders';
import { LiveTree } from '../../../lib/runtime/live-tree';
import * as operations from '../../../lib/runtime/operations';
import { specFromStore, storedTreeOf } from '../../../lib/store/format/stored-tree';
import { treeSchema } from '../../../lib/store/format/tree-schema';
import { VirtualMachine } from '../../runtime/virtual-machine';
import { command, group, type Habits, specOf, UnrulyHost } from '../../support/rig';

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const SUCCEEDS = { lives: 10 * SECOND, code: 0 };
const nightly = (keys = {}) => command('job', { schedule: '0 2 * * *', timezone: 'UTC', ...keys });

/** A machine whose wall clock can be set, and which notes when `job` is launched. */
class TimedMachine extends VirtualMachine {
  readonly runs: string[] = [];
  private offset = 0;

  constructor(entry: object, habits: Habits = SUCCEEDS) {
    super('children' in entry ? entry : group('root', {}, entry), { job: habits });
    const { clock, onCall } = this.host;
    clock.wall = () => this.offset + clock.now();
    this.host.onCall = (verb, path) => {
      if (verb === 'start' && path.endsWith('/job')) this.runs.push(new Date(clock.wall()).toISOString().slice(8, 16));
      onCall(verb, path);
    };
    this.setClock('01T00:00');
  }

  /** Timers notice nothing of it, as with a suspend. */
  setClock(time: string) {
    this.offset = Date.parse(`2031-05-${time}Z`) - this.host.clock.now();
  }

  async until(time: string) {
    const { clock } = this.host;
    clock.advance(Date.parse(`2031-05-${time}Z`) - clock.wall());
    await this.wait(0);
  }

  async job() {
    return (await this.finish(statusOf(this.snapshot(), 'job')))[0];
  }

  events(type: string) {
    return this.journal.filter((event) => event.type === type);
  }

  act(action: (runtime) => Promise<operations.OperationResult>) {
    return this.finish(action(this.runtime));
  }
}

async function daemonOf(entry: object, habits?: Habits) {
  const machine = new TimedMachine(entry, habits);
  expect(await machine.startDaemon()).toMatchObject({ problems: [] });
  return machine;
}

describe.each([
  // Each has a time that its change in spring skips, and one that its change in autumn repeats.
  ['Europe/Zurich', '02:30', '02:30', { '2031-03-30': '03:00' }, '2031-10-26'],
  ['America/New_York', '02:30', '01:30', { '2031-03-09': '03:00' }, '2031-11-02'],
  ['Australia/Lord_Howe', '02:15', '01:45', { '2031-10-05': '02:30' }, '2031-04-06'],
])('a year in %s', (timezone, skipped, repeated, moved, setBack) => {
  const daily = (time: string) => time.replace(/(..):(..)/, '$2 $1 * * *');
  const schedules = { skipped: daily(skipped), repeated: daily(repeated), sunday: '0 12 * * SUN', last: '0 0 L * *' };
  const local = new Intl.DateTimeFormat('sv-SE', { timeZone: timezone, dateStyle: 'short', timeStyle: 'short' });
  const days = Array.from({ length: 365 }, (_, day) => new Date(Date.UTC(2031, 0, day + 1)).toISOString().slice(0, 10));

  /** When each job starts. To step through every minute is slow, so the clock jumps to just before each run. */
  function startsOf(jobs: Record<string, string>, from: number, to: number) {
    const host = new UnrulyHost();
    let slept = from;
    host.clock.wall = () => slept + host.clock.now();
    for (const name in jobs) host.habits[name] = { lives: 1, code: 0 };
    const entries = Object.entries(jobs).map(([name, schedule]) => command(name, { schedule, timezone }));
    const root = specOf(group('root', {}, ...entries));
    const tree = new LiveTree(root, new Map(), host, { role: 'daemon' });
    const starts = Object.fromEntries(Object.keys(jobs).map((name) => [name, [] as number[]]));
    tree.events$.subscribe(({ type, path, time }) => type === 'starting' && starts[path.slice(5)]?.push(time));
    tree.cycle();
    while (host.clock.wall() < to) {
      const wall = host.clock.wall();
      const coming = root.children.map((job) => Date.parse(jobStatusOf(job, tree.stateOf(job.path), wall).next_run!));
      slept += Math.min(...coming) - 2 * MINUTE - wall;
      host.clock.advance(3 * MINUTE);
    }
    return starts;
  }

  test('a time of day is due once on each of its days', () => {
    const starts = startsOf(schedules, Date.UTC(2030, 11, 30), Date.UTC(2032, 0, 2));
    const due = (name: string) => starts[name].map((time) => local.format(time)).filter((at) => at.startsWith('2031'));
    const at = (time: string) => (day: string) => `${day} ${time === skipped ? (moved[day] ?? time) : time}`;
    expect(due('skipped')).toEqual(days.map(at(skipped)));
    expect(due('repeated')).toEqual(days.map(at(repeated)));
    expect(due('sunday')).toEqual(days.filter((day) => new Date(day).getUTCDay() === 0).map(at('12:00')));
    expect(due('last')).toEqual(days.filter((_, index) => days[index + 1]?.endsWith('01') ?? true).map(at('00:00')));
  });

  test.each([...Object.keys(moved), setBack])('a job for every half hour keeps its pace on %s', (day) => {
    const { often } = startsOf({ often: '*/30 * * * *' }, Date.parse(day) - DAY, Date.parse(day) + DAY);
    expect(often.map((time) => time - often[0])).toEqual(Array.from({ length: 96 }, (_, run) => run * 30 * MINUTE));
  });
});

describe('a scheduled job under a daemon', () => {
  test('runs at its times and not at start-up, and status tells of both', async () => {
    const machine = await daemonOf(nightly());
    expect(await machine.job()).toMatchObject({ next_run: '2031-05-01T02:00:00.000Z', last_exit: null });
    await machine.until('03T12:00');
    expect(machine.runs).toEqual(['01T02:00', '02T02:00', '03T02:00']);
    expect(await machine.job()).toMatchObject({
      next_run: '2031-05-04T02:00:00.000Z',
      last_exit: { code: 0, signal: null, time: '2031-05-03T02:00:10.000Z' },
      restarts: 0,
    });
    expect(await machine.check()).toMatchObject({ ok: true });
  });

  test('wakes the daemon once a minute between its runs, and has nothing written', async () => {
    const machine = await daemonOf(nightly());
    const { steps, host } = machine;
    const timers = jest.spyOn(host.clock, 'schedule');
    await machine.until('01T01:00');
    expect([timers.mock.calls.length, machine.steps]).toEqual([60, steps]);
  });

  test('skips a run while the last goes on, with an event', async () => {
    const machine = await daemonOf(nightly({ schedule: '@hourly' }), { lives: 90 * MINUTE, code: 0 });
    await machine.until('01T03:10');
    expect(machine.runs).toEqual(['01T01:00', '01T03:00']);
    expect(machine.events('skipped')).toMatchObject([{ cause: { due: Date.parse('2031-05-01T02:00Z') } }]);
  });

  test.each([
    ['exits with 3', { lives: SECOND, code: 3 }],
    ['cannot be launched', { broken: true }],
    ['outlasts its run_timeout', {}],
  ])('that %s spends no budget, holds up no sibling, and fails check until a run succeeds', async (_, habits) => {
    const keys = { strategy: 'one_for_all', adjustments: 0 };
    const machine = await daemonOf(group('root', keys, nightly({ run_timeout: '1h' }), command('web')), habits);
    await machine.until('01T12:00');
    expect(await machine.check()).toMatchObject({ ok: false, ready: true });
    expect(await machine.act((runtime) => operations.startNode(runtime, 'web', 'restart'))).toMatchObject({
      problems: [],
    });
    machine.host.habits.job = SUCCEEDS;
    await machine.until('02T02:00:05');
    expect([machine.running(), (await machine.check()).ok]).toEqual([['root/job', 'root/web'], false]);
    await machine.until('02T02:01');
    expect([machine.runs, machine.events('adjusted')]).toEqual([['01T02:00', '02T02:00'], []]);
    expect(await machine.check()).toMatchObject({ ok: true });
  });

  test.each([
    ["a sibling's death", (machine) => machine.host.kill('root/inner/web')],
    ['a death further up', (machine) => machine.host.kill('root/db')],
    ['a restart of its supervisor', (machine) => operations.startNode(machine.runtime, 'inner', 'restart')],
  ])('is not run again after %s has cut it short', async (_, disturb) => {
    const all = { strategy: 'one_for_all' };
    const machine = await daemonOf(group('root', all, command('db'), group('inner', all, command('web'), nightly())));
    await machine.until('01T02:00:05');
    await machine.finish(Promise.resolve(disturb(machine)));
    await machine.until('02T03:00');
    expect(machine.runs).toEqual(['01T02:00', '02T02:00']);
  });

  test('that fails is notified of, and named by the why of its supervisor', async () => {
    const machine = await daemonOf(nightly(), { lives: SECOND, code: 3 });
    await machine.until('01T03:00');
    const source = { service: machine.snapshot().specOf('root/job') };
    const alerts = machine.journal.flatMap((event) => alertsOfEvent(event, { on: ['failure'], when: 'now' }, source));
    expect(alerts).toMatchObject([{ path: 'root/job', headline: 'failed and waits for its next run' }]);
    const nodes = await machine.finish(statusOf(machine.snapshot(), undefined));
    expect(explain({ nodes, journal: machine.journal }, 0).slice(1)).toEqual([
      expect.stringContaining('its last run failed: root/job exited with code 3'),
      expect.stringContaining('the tree was starting up'),
    ]);
  });

  test('is left to finish by a rolling restart, and by a reload that changes its program', async () => {
    const machine = await daemonOf(nightly());
    await machine.until('01T02:00:01');
    await machine.act((runtime) => operations.restartRolling(runtime, 'root'));
    const changed = machine.configOf(group('root', {}, nightly({ command: 'other' })));
    await machine.act((runtime) => operations.reload(runtime, changed));
    await machine.until('01T03:00');
    expect([machine.host.calls, (await machine.job()).last_exit?.code]).toEqual([['start job'], 0]);
  });

  test('takes the place of a service when a reload gives that a schedule, and follows a changed one', async () => {
    const machine = await daemonOf(command('job'), {});
    const reloadWith = (entry) =>
      machine.act((runtime) => operations.reload(runtime, machine.configOf(group('root', {}, entry))));
    expect(await reloadWith(nightly())).toMatchObject({ problems: [] });
    expect(machine.running()).toEqual([]);
    await machine.until('01T01:30');
    await reloadWith(nightly({ schedule: '0 1 * * *' }));
    await machine.until('02T01:30');
    expect(machine.runs).toEqual(['01T00:00', '02T01:00']);
  });

  test('waits for what it depends on, and then runs once', async () => {
    const machine = await daemonOf(group('root', {}, command('db'), nightly({ depends_on: 'db' })));
    await machine.act((runtime) => operations.stopNode(runtime, 'db'));
    await machine.until('01T05:00');
    await machine.act((runtime) => operations.startNode(runtime, 'db', 'start'));
    await machine.until('01T06:00');
    expect(machine.runs).toEqual(['01T05:00']);
  });

  test('is paused by a hold, and owes nothing afterwards', async () => {
    const machine = await daemonOf(nightly({ catch_up: true }));
    await machine.act((runtime) => operations.stopNode(runtime, 'job'));
    await machine.until('03T05:00');
    expect([(await machine.job()).next_run, (await machine.check()).ok]).toEqual([null, false]);
    await machine.act((runtime) => operations.startNode(runtime, 'root', 'start'));
    await machine.until('04T05:00');
    expect(machine.runs).toEqual(['04T02:00']);
  });

  test('that was added is kept after a run', async () => {
    const machine = await daemonOf(command('web'));
    const entry = entryFromObject(nightly(), '/', {});
    expect(await machine.act((runtime) => operations.addChild(runtime, { name: 'job', entry }))).toMatchObject({
      problems: [],
    });
    await machine.until('01T03:00');
    await machine.until('02T03:00');
    expect(machine.runs).toEqual(['01T02:00', '02T02:00']);
  });
});

describe('when the clock', () => {
  test.each([
    ['is set back over a run', '01T02:30', '01T01:00', ['01T02:00', '02T02:00']],
    ['is set back by hours', '01T12:00', '01T00:10', ['01T02:00', '02T02:00']],
    ['jumps over a run', '01T01:00', '01T05:00', ['01T05:01', '02T02:00']],
  ])('%s, each run happens once', async (_, from, to, runs) => {
    const machine = await daemonOf(nightly());
    await machine.until(from);
    machine.setClock(to);
    await machine.until('02T12:00');
    expect(machine.runs).toEqual(runs);
  });

  test('jumps over many runs, they count as one, and the job goes on when that is corrected', async () => {
    const machine = await daemonOf(nightly());
    machine.setClock('29T12:00');
    await machine.until('29T13:00');
    expect(machine.events('starting').at(-1)?.cause).toMatchObject({ due: Date.parse('2031-05-29T02:00Z') });
    machine.setClock('01T01:00');
    await machine.until('01T12:00');
    expect(machine.runs).toEqual(['29T12:01', '01T02:00']);
  });
});

describe('what fell due while nothing supervised', () => {
  const leavings = {
    'a crash': (machine) => machine.kill(),
    'a reboot': (machine) => machine.reboot(),
    'a full stop': async (machine) => {
      await machine.act((runtime) => operations.stopAll(runtime, { kind: 'operator', action: 'stop' }));
      await machine.close();
    },
  };

  describe.each(Object.entries(leavings))('after %s', (_, leave) => {
    test.each([
      ['a daemon skips, with an event', {}, 'startDaemon', [], 1],
      ['a daemon with catch_up runs once', { catch_up: true }, 'startDaemon', ['04T12:00'], 0],
      ['single runs once', {}, 'single', ['04T12:00'], 0],
    ])('%s', async (_, keys, successor, runs, skips) => {
      const machine = await daemonOf(nightly(keys), { lives: SECOND, code: 3 });
      await machine.until('01T12:00');
      await leave(machine);
      await machine.until('04T12:00');
      await machine[successor]();
      expect([machine.runs.slice(1), machine.events('skipped').length]).toEqual([runs, skips]);
      expect(await machine.job()).toMatchObject({ last_exit: { code: 3 }, failure: 'root/job exited with code 3' });
    });
  });

  test('includes a run that was still waiting for its turn at a reboot', async () => {
    const machine = await daemonOf(group('root', {}, command('db'), nightly({ depends_on: 'db', catch_up: true })));
    machine.host.habits.db = { broken: true };
    machine.host.kill('root/db');
    await machine.until('01T02:01');
    machine.reboot();
    machine.host.habits.db = {};
    await machine.startDaemon();
    expect(machine.runs).toEqual(['01T02:01']);
  });
});

describe('under single', () => {
  test('a failed run is told once, though the next has begun, and wake_up leaves that to it', async () => {
    const machine = new TimedMachine(nightly({ schedule: '0,1 2 * * *' }), { lives: SECOND, code: 3 });
    await machine.single();
    await machine.until('01T02:00:01');
    await machine.single();
    await machine.until('01T02:01:01');
    expect(await machine.job()).toMatchObject({ last_exit: { code: 3, time: '2031-05-01T02:00:02.000Z' } });
    machine.host.habits.job = { lives: HOUR, code: 0 };
    const told = ['the last run of root/job failed: root/job exited with code 3'];
    const wakeUp = (runtime) => operations.runCycle(runtime, false, undefined, true);
    expect((await machine.alone('command', wakeUp)).problems).toEqual(told);
    expect([(await machine.single()).problems, (await machine.single()).problems]).toEqual([told, []]);
    expect([machine.runs, (await machine.check()).ok]).toEqual([['01T02:00', '01T02:01'], false]);
    await machine.wait(HOUR);
    expect(await machine.check()).toMatchObject({ ok: true });
  });

  test('a run that is past its run_timeout is stopped, and a mere command starts none', async () => {
    const machine = new TimedMachine(group('root', {}, command('web'), nightly({ run_timeout: '1h' })), {});
    await machine.single();
    await machine.until('01T02:00:01');
    await machine.alone('command', (runtime) => operations.startNode(runtime, 'web', 'restart'));
    expect(machine.runs).toEqual([]);
    await machine.single();
    await machine.until('01T03:01');
    expect((await machine.single()).problems).toEqual([expect.stringContaining('longer than its run_timeout of 1h')]);
    expect(await machine.job()).toMatchObject({ pid: null, last_exit: { signal: 'TERM' } });
  });
});

test('the stored tree knows a timetable, for when the config is broken', () => {
  const placeholders = new EnvPlaceholders({});
  const tree = storedTreeOf(specOf(nightly()), placeholders);
  const stored = specFromStore({ tree: v.parse(treeSchema, tree), blanked: placeholders, nodes: {} }, {});
  expect(stored).toMatchObject({ schedule: '0 2 * * *', timezone: 'UTC' });
});

describe('restart_at', () => {
  const server = (keys = {}) => command('job', { restart_at: '0 4 * * *', timezone: 'UTC', ...keys });

  test('restarts that service alone, at no cost', async () => {
    const keys = { strategy: 'one_for_all', adjustments: 0 };
    const machine = await daemonOf(group('root', keys, server(), command('web')), {});
    await machine.wait(2 * DAY);
    expect(machine.host.calls.slice(2)).toEqual(['TERM job', 'start job', 'TERM job', 'start job']);
    expect(await machine.job()).toMatchObject({
      restarts: 2,
      next_run: null,
      next_restart: '2031-05-03T04:00:00.000Z',
    });
  });

  test('stops nothing for a program that could not start again', async () => {
    const machine = await daemonOf(server(), {});
    machine.host.preflight = () => ({ failure: 'no such file' });
    await machine.until('01T05:00');
    expect(machine.host.calls).toEqual(['start job']);
    expect(machine.events('skipped')).toMatchObject([{ cause: { reason: expect.stringContaining('no such file') } }]);
  });

  test.each([
    [false, ['01T00:00']],
    [true, ['01T00:00', '01T04:00', '02T04:00']],
  ])('with restart_if_down %s, one that has exited runs at %j', async (restart_if_down, runs) => {
    const machine = await daemonOf(server({ restart_policy: 'temporary', restart_if_down }));
    await machine.until('02T05:00');
    expect(machine.runs).toEqual(runs);
  });
});

describe('a crash after any step of', () => {
  const cases = {
    'a scheduled run': [nightly(), SUCCEEDS, 1],
    'a run that fails': [nightly(), { lives: 10 * SECOND, code: 3 }, 1],
    'a run that times out': [nightly({ run_timeout: 30 }), { lingers: SECOND }, 1],
    'a run that waits for its turn': [nightly({ depends_on: 'db' }), SUCCEEDS, 1],
    'a skipped run': [nightly({ schedule: '0,1 2 * * *' }), { lives: 90 * SECOND, code: 0 }, 1],
    'a restart for restart_at': [command('job', { restart_at: '0 2 * * *', timezone: 'UTC' }), { lingers: SECOND }, 2],
  } as const;

  async function play([job, habits]: (typeof cases)[keyof typeof cases], successor: string, killAfter = Infinity) {
    const machine = await daemonOf(group('root', { strategy: 'rest_for_one' }, command('db'), job), habits);
    await machine.until('01T01:59');
    const before = machine.steps;
    machine.killAt = before + killAfter;
    for (let passed = 0; passed < 4 * MINUTE && machine.runtime; passed += 5 * SECOND) await machine.wait(5 * SECOND);
    const steps = machine.steps - before;
    machine.killAt = Infinity;
    machine.kill();
    if (successor === 'daemon') await machine.startDaemon();
    for (let run = 0; run < 8; run++) {
      if (successor === 'single') await machine.single();
      await machine.wait(25 * SECOND);
    }
    const { running, secondCopies, starts, restarts } = await machine.outcome();
    const { last_exit: exit, failure, next_run } = await machine.job();
    return {
      steps,
      outcome: { running, secondCopies, starts, restarts, failure, next_run, exit: { ...exit, time: 0 } },
    };
  }

  describe.each(Object.entries(cases))('%s', (_, each) => {
    test.each(['daemon', 'single'])('leaves the next %s to finish it, once', async (successor) => {
      const { steps, outcome } = await play(each, successor);
      expect(outcome.starts.filter((call) => call === 'start job')).toHaveLength(each[2]);
      expect(steps).toBeGreaterThan(2);
      for (let step = 1; step <= steps; step++)
        expect({ step, ...(await play(each, successor, step)).outcome }).toEqual({ step, ...outcome });
    });
  });
});

test('backoff.jitter shortens each delay by up to its share, and differently for each service', () => {
  const host = new UnrulyHost();
  const pool = command('pool', { instances: 20, backoff: { initial: 10, max: 10, jitter: 0.5 } });
  const tree = new LiveTree(specOf(pool), new Map(), host);
  const delays: number[] = [];
  tree.events$.subscribe(({ delay }) => delay && delays.push(delay));
  tree.cycle();
  for (const path of [...host.runs.keys()]) host.kill(path);
  expect(new Set(delays).size).toBe(20);
  expect(delays.filter((delay) => delay < 5 * SECOND || delay > 10 * SECOND)).toEqual([]);
});
