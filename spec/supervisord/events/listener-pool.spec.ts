import { group } from '../../support/rig';
import { ListenerRig, listener } from './support';

const REMOTE = 'REMOTE_COMMUNICATION';
const top = (...children: object[]) => group('top', {}, ...children);
const texts = (events: string[]) => events.map((event) => event.split('\n').at(-1));

async function ready(...children: { name: string }[]) {
  const bench = await ListenerRig.of(top(...children));
  for (const { name } of children) await bench.ready(name);
  return bench;
}

it('numbers events across pools and within each, and counts len as asked', async () => {
  const bench = await ready(listener('a', `${REMOTE},PROCESS_GROUP`), listener('b', REMOTE, { len: 'characters' }));
  await bench.remote('é😀');
  expect([...bench.inbox('a'), ...bench.inbox('b')]).toEqual([
    `ver:3.0 server:supervisor serial:2 pool:a poolserial:2 eventname:${REMOTE} len:13\ntype:t\né😀`,
    `ver:3.0 server:supervisor serial:2 pool:b poolserial:0 eventname:${REMOTE} len:9\ntype:t\né😀`,
  ]);
});

it('gives each event to one instance', async () => {
  const bench = await ListenerRig.of(top(listener('a', REMOTE, {}, { instances: 2 })));
  await bench.ready('a-0');
  await bench.ready('a-1');
  await bench.remote('1', '2', '3');
  expect(texts(await bench.heard('a-1'))).toEqual(['2', '3']);
  expect(texts(await bench.heard('a-0'))).toEqual(['1']);
});

it('drops the oldest, and logs that without a flood', async () => {
  const bench = await ListenerRig.of(top(listener('a', REMOTE, { buffer_size: 2 })));
  await bench.remote('1', '2', '3', '4', '5');
  expect(texts(await bench.ready('a'))).toEqual(['4', '5']);
  await bench.wait(10_000);
  expect(bench.logged).toEqual([
    `error: the buffer of the listener pool a is full, so event 0 (${REMOTE}) is dropped`,
    'error: the listener pool a has dropped 2 more events',
  ]);
});

it('sends nothing until the listener counts as started', async () => {
  const bench = await ListenerRig.of(top(listener('a', REMOTE, {}, { start_grace: 1 })));
  await bench.remote('1');
  expect(await bench.ready('a')).toEqual([]);
  await bench.wait(1000);
  expect(texts(await bench.heard('a'))).toEqual(['1']);
});

it('retries after FAIL ahead of later events, at once and then with pauses', async () => {
  const bench = await ready(listener('a', REMOTE));
  await bench.remote('1', '2');
  const first = bench.inbox('a');
  await bench.say('a', 'RESULT 4\nFAILREADY\n');
  expect(bench.inbox('a')).toEqual(first);
  await bench.say('a', 'RESULT 4\nFAILREADY\n');
  await bench.wait(99);
  expect(bench.inbox('a')).toEqual([]);
  await bench.wait(1);
  expect(texts(await bench.heard('a'))).toEqual(['1', '2']);
  expect(bench.logged[0]).toBe(`warning: top/a did not take event 0 (${REMOTE}): it answered "FAIL"`);
});

it('gives the next run what a listener died with', async () => {
  const bench = await ready(listener('a', REMOTE));
  await bench.remote('1', '2');
  bench.inbox('a');
  await bench.say('a', 'RESULT 2\nO');
  bench.rig.kill('a');
  await bench.wait(5000);
  expect(bench.inbox('a')).toEqual([]);
  expect(texts(await bench.ready('a'))).toEqual(['1', '2']);
});

it("does not take an old run's READY for the new one's", async () => {
  const bench = await ready(listener('a', REMOTE));
  await bench.wait(5000);
  await bench.remote('1', '2');
  bench.inbox('a');
  const lastOutput = bench.say('a', 'RESULT 2\nOKREADY\n');
  bench.rig.kill('a');
  await lastOutput;
  expect(bench.inbox('a')).toEqual([]);
  expect(texts(await bench.ready('a'))).toEqual(['2']);
});

it('passes over a listener that broke the protocol, until it is restarted', async () => {
  const bench = await ready(listener('a', REMOTE, { pool: 'p' }), listener('b', REMOTE, { pool: 'p' }));
  await bench.remote('1');
  bench.inbox('a');
  await bench.say('a', 'oops\n');
  await bench.say('a', 'READY\n');
  await bench.remote('2');
  expect(texts(await bench.heard('b'))).toEqual(['1', '2']);
  expect(bench.logged).toEqual([expect.stringContaining('top/a gets no more events until it is restarted')]);
  bench.rig.request('restart', 'a');
  await bench.ready('a');
  await bench.remote('3');
  expect(texts(await bench.heard('a'))).toEqual(['3']);
});

it('keeps the protocol state and a buffer across a reload', async () => {
  const bench = await ready(listener('a', REMOTE));
  await bench.remote('1', '2');
  bench.rig.calls();
  await bench.reload(top(listener('a', `${REMOTE},TICK_60`)));
  expect(texts(await bench.heard('a'))).toEqual(['1', '2']);
  expect(bench.rig.calls()).toBe('');
});

describe('after a takeover', () => {
  it('restarts only the listeners, at no cost to the budget', async () => {
    const entry = group('top', { strategy: 'one_for_all', adjustments: 0 }, listener('a', REMOTE), {
      name: 'web',
      command: 'program',
    });
    const bench = await ListenerRig.of(entry);
    bench.rig.calls();
    await bench.succeed();
    await bench.cycle();
    expect(bench.rig.calls()).toBe('TERM a, start a');
    expect(bench.rig.nodeState('a').cause.kind).toBe('takeover');
    expect(bench.rig.nodeState('top').adjustedAgo ?? []).toEqual([]);
    await bench.remote('1');
    expect(texts(await bench.ready('a'))).toEqual(['1']);
  });

  it("leaves an operator's stop alone", async () => {
    const bench = await ListenerRig.of(top(listener('a', REMOTE)), { a: { lingers: 1000 } });
    bench.rig.request('stop', 'a');
    await bench.succeed();
    await bench.wait(5000);
    expect(bench.rig.nodeState('a')).toMatchObject({ state: 'stopped', intent: { want: 'stop', by: 'operator' } });
  });
});
