import { command, group, type Habits, script } from '../../support/rig';
import { ListenerRig, listener } from './support';

const top = (...children: object[]) => group('top', { adjustments: 'unlimited' }, ...children);

/** `changes` gives the changes of state of `web` since it was last called. */
async function watching(web: object, habits: Habits = {}) {
  const bench = await ListenerRig.of(top(listener('ear', 'PROCESS_STATE'), web), { web: habits });
  await bench.say('ear', 'READY\n');
  const changes = async () =>
    (await bench.heard('ear'))
      .filter((event) => event.includes('processname:web'))
      .map((event) => event.replace(/PROCESS_STATE_(\w+) processname:web groupname:web from_state:(\w+)/, '$2>$1'));
  return { bench, rig: bench.rig, changes };
}

describe('PROCESS_STATE', () => {
  it('publishes a start, a crash, a clean exit and a stop', async () => {
    const { bench, rig, changes } = await watching(command('web'));
    for (const code of [1, 0]) {
      await bench.wait(5000);
      rig.exit('web', code);
    }
    rig.request('stop', 'web');
    expect(await changes()).toEqual([
      'STOPPED>STARTING tries:0',
      'STARTING>RUNNING pid:3',
      'RUNNING>EXITED expected:0 pid:3',
      'EXITED>STARTING tries:0',
      'STARTING>RUNNING pid:4',
      'RUNNING>EXITED expected:1 pid:4',
      'EXITED>STARTING tries:0',
      'STARTING>RUNNING pid:5',
      'RUNNING>STOPPING pid:5',
      'STOPPING>STOPPED pid:5',
    ]);
  });

  it.each([{ lives: 10 }, { broken: true }])('counts the tries of a start that fails: %j', async (habits) => {
    const { bench, changes } = await watching(command('web', { start_grace: 1, start_retries: 1 }), habits);
    await bench.wait(5000);
    expect(await changes()).toEqual([
      'STOPPED>STARTING tries:0',
      'STARTING>BACKOFF tries:1',
      'BACKOFF>STARTING tries:1',
      'STARTING>BACKOFF tries:2',
      'BACKOFF>FATAL',
    ]);
  });

  it('publishes a stop between two tries', async () => {
    const { rig, changes } = await watching(command('web'), { broken: true });
    await changes();
    rig.request('stop', 'web');
    expect(await changes()).toEqual(['BACKOFF>STOPPED pid:0']);
  });

  it('calls what will not die UNKNOWN', async () => {
    const { bench, rig, changes } = await watching(command('web'), { ignores: ['TERM', 'KILL'] });
    await changes();
    rig.request('stop', 'web');
    await bench.wait(60_000);
    expect(await changes()).toEqual(['RUNNING>STOPPING pid:3', 'STOPPING>UNKNOWN']);
  });

  it('publishes the states of a script service', async () => {
    const { bench, rig, changes } = await watching(script('web'));
    await bench.wait(5000);
    await changes();
    rig.kill('web');
    await bench.cycle();
    await bench.wait(5000);
    expect(await changes()).toEqual([
      'RUNNING>EXITED expected:0 pid:0',
      'EXITED>STARTING tries:0',
      'STARTING>RUNNING pid:0',
    ]);
  });

  it('names a service of a deep tree in a way that listeners can split', async () => {
    const bench = await ListenerRig.of(
      top(listener('ear', 'PROCESS_STATE_RUNNING'), group('shop', {}, group('back', {}, command('a b:c')))),
    );
    expect((await bench.ready('ear')).at(-1)).toBe(
      'PROCESS_STATE_RUNNING processname:back/a_b_c groupname:shop from_state:STARTING pid:3',
    );
  });
});

it('publishes changes of groups, and of the supervisor itself', async () => {
  const ear = listener('ear', 'PROCESS_GROUP,SUPERVISOR_STATE_CHANGE', {}, { priority: -1 });
  const bench = await ListenerRig.of(top(ear, command('a')), { b: { lingers: 100 } });
  expect(await bench.ready('ear')).toEqual([
    'PROCESS_GROUP_ADDED groupname:ear\n',
    'PROCESS_GROUP_ADDED groupname:a\n',
    'SUPERVISOR_STATE_CHANGE_RUNNING ',
  ]);
  await bench.reload(top(ear, command('b')));
  bench.rig.stopAll();
  expect(await bench.heard('ear')).toEqual([
    'PROCESS_GROUP_REMOVED groupname:a\n',
    'PROCESS_GROUP_ADDED groupname:b\n',
    'SUPERVISOR_STATE_CHANGE_STOPPING ',
  ]);
});

it('says STOPPING when the root gives up', async () => {
  const ear = listener('ear', 'SUPERVISOR_STATE_CHANGE_STOPPING', {}, { priority: -1 });
  const bench = await ListenerRig.of(group('top', { adjustments: 0 }, ear, command('a'), command('b')), {
    b: { lingers: 100 },
  });
  await bench.ready('ear');
  bench.rig.kill('a');
  expect(await bench.heard('ear')).toEqual(['SUPERVISOR_STATE_CHANGE_STOPPING ']);
});

it('ticks on the clock, and sets no timer that nobody wants', async () => {
  const bench = await ListenerRig.of(top(listener('ear', 'TICK')));
  await bench.ready('ear');
  await bench.wait(59_999);
  expect((await bench.heard('ear')).slice(-2)).toEqual(['TICK_5 when:50', 'TICK_5 when:55']);
  await bench.wait(1);
  expect((await bench.heard('ear')).sort()).toEqual(['TICK_5 when:60', 'TICK_60 when:60']);
  await bench.reload(top(listener('ear', 'PROCESS_STATE')));
  await bench.wait(0);
  expect(bench.rig.host.clock.actions).toEqual([]);
});

it('publishes the output that is asked for, in whole characters', async () => {
  const bench = await ListenerRig.of(
    top(listener('ear', 'PROCESS_LOG'), command('web', { stderr: 'none', log_events: ['stderr'] })),
  );
  await bench.ready('ear');
  await bench.say('web', 'unheard');
  for (const byte of Buffer.from('é')) await bench.say('web', Buffer.of(byte), 'stderr');
  expect(await bench.heard('ear')).toEqual([
    'PROCESS_LOG_STDERR processname:web groupname:web pid:3 channel:stderr\né',
  ]);
});

it('queries a monitor each cycle, keeps its answer, and spares those of EVENT', async () => {
  const bench = await ListenerRig.of(top(listener('eye', 'MONITOR_QUERY'), listener('ear', 'EVENT'), command('web')));
  expect(await bench.ready('eye')).toEqual(['MONITOR_QUERY pids: 2 3 4']);
  bench.rig.request('stop', 'web');
  await bench.wait(1000);
  await bench.cycle();
  expect(bench.inbox('eye')).toEqual([expect.stringMatching(/len:9\npids: 2 3$/)]);
  await bench.say('eye', 'RESULT 5\n<é/>READY\n');
  expect([...bench.context.monitors]).toEqual([['top/eye', { time: '1970-01-01T00:00:01.000Z', answer: '<é/>' }]]);
  expect((await bench.ready('ear')).join()).not.toContain('MONITOR');
});
