import { group } from '../../support/rig';
import { Audience, listener } from './support';

const REMOTE = 'REMOTE_COMMUNICATION';
const top = (...children: object[]) => group('top', {}, ...children);
const texts = (events: string[]) => events.map((event) => event.split('\n').at(-1));

async function ready(...children: { name: string }[]) {
  const audience = await Audience.of(top(...children));
  for (const { name } of children) await audience.ready(name);
  return audience;
}

it('numbers events across pools and within each, and counts len as asked', async () => {
  const audience = await ready(listener('a', `${REMOTE},PROCESS_GROUP`), listener('b', REMOTE, { len: 'characters' }));
  await audience.remote('é😀');
  expect([...audience.inbox('a'), ...audience.inbox('b')]).toEqual([
    `ver:3.0 server:supervisor serial:2 pool:a poolserial:2 eventname:${REMOTE} len:13\ntype:t\né😀`,
    `ver:3.0 server:supervisor serial:2 pool:b poolserial:0 eventname:${REMOTE} len:9\ntype:t\né😀`,
  ]);
});

it('gives each event to one instance', async () => {
  const audience = await Audience.of(top(listener('a', REMOTE, {}, { instances: 2 })));
  await audience.ready('a-0');
  await audience.ready('a-1');
  await audience.remote('1', '2', '3');
  expect(texts(await audience.heard('a-1'))).toEqual(['2', '3']);
  expect(texts(await audience.heard('a-0'))).toEqual(['1']);
});

it('drops the oldest, and logs that without a flood', async () => {
  const audience = await Audience.of(top(listener('a', REMOTE, { buffer_size: 2 })));
  await audience.remote('1', '2', '3', '4', '5');
  expect(texts(await audience.ready('a'))).toEqual(['4', '5']);
  await audience.wait(10_000);
  expect(audience.logged).toEqual([
    `error: the buffer of the listener pool a is full, so event 0 (${REMOTE}) is dropped`,
    'error: the listener pool a has dropped 2 more events',
  ]);
});

it('sends nothing until the listener counts as started', async () => {
  const audience = await Audience.of(top(listener('a', REMOTE, {}, { start_grace: 1 })));
  await audience.remote('1');
  expect(await audience.ready('a')).toEqual([]);
  await audience.wait(1000);
  expect(texts(await audience.heard('a'))).toEqual(['1']);
});

it('retries after FAIL ahead of later events, at once and then with pauses', async () => {
  const audience = await ready(listener('a', REMOTE));
  await audience.remote('1', '2');
  const first = audience.inbox('a');
  await audience.say('a', 'RESULT 4\nFAILREADY\n');
  expect(audience.inbox('a')).toEqual(first);
  await audience.say('a', 'RESULT 4\nFAILREADY\n');
  await audience.wait(99);
  expect(audience.inbox('a')).toEqual([]);
  await audience.wait(1);
  expect(texts(await audience.heard('a'))).toEqual(['1', '2']);
  expect(audience.logged[0]).toBe(`warning: top/a did not take event 0 (${REMOTE}): it answered "FAIL"`);
});

it('gives the next run what a listener died with', async () => {
  const audience = await ready(listener('a', REMOTE));
  await audience.remote('1', '2');
  audience.inbox('a');
  await audience.say('a', 'RESULT 2\nO');
  audience.rig.kill('a');
  await audience.wait(5000);
  expect(audience.inbox('a')).toEqual([]);
  expect(texts(await audience.ready('a'))).toEqual(['1', '2']);
});

it("does not take an old run's READY for the new one's", async () => {
  const audience = await ready(listener('a', REMOTE));
  await audience.wait(5000);
  await audience.remote('1', '2');
  audience.inbox('a');
  const lastWords = audience.say('a', 'RESULT 2\nOKREADY\n');
  audience.rig.kill('a');
  await lastWords;
  expect(audience.inbox('a')).toEqual([]);
  expect(texts(await audience.ready('a'))).toEqual(['2']);
});

it('passes over a listener that broke the protocol, until it is restarted', async () => {
  const audience = await ready(listener('a', REMOTE, { pool: 'p' }), listener('b', REMOTE, { pool: 'p' }));
  await audience.remote('1');
  audience.inbox('a');
  await audience.say('a', 'oops\n');
  await audience.say('a', 'READY\n');
  await audience.remote('2');
  expect(texts(await audience.heard('b'))).toEqual(['1', '2']);
  expect(audience.logged).toEqual([expect.stringContaining('top/a gets no more events until it is restarted')]);
  audience.rig.order('restart', 'a');
  await audience.ready('a');
  await audience.remote('3');
  expect(texts(await audience.heard('a'))).toEqual(['3']);
});

it('keeps a conversation and a buffer across a reload', async () => {
  const audience = await ready(listener('a', REMOTE));
  await audience.remote('1', '2');
  audience.rig.calls();
  await audience.reload(top(listener('a', `${REMOTE},TICK_60`)));
  expect(texts(await audience.heard('a'))).toEqual(['1', '2']);
  expect(audience.rig.calls()).toBe('');
});

describe('after a takeover', () => {
  it('restarts listeners alone, and for nothing', async () => {
    const entry = group('top', { strategy: 'one_for_all', adjustments: 0 }, listener('a', REMOTE), {
      name: 'web',
      command: 'program',
    });
    const audience = await Audience.of(entry);
    audience.rig.calls();
    await audience.succeed();
    await audience.cycle();
    expect(audience.rig.calls()).toBe('TERM a, start a');
    expect(audience.rig.memory('a').cause.kind).toBe('takeover');
    expect(audience.rig.memory('top').adjustedAgo ?? []).toEqual([]);
    await audience.remote('1');
    expect(texts(await audience.ready('a'))).toEqual(['1']);
  });

  it("leaves an operator's stop alone", async () => {
    const audience = await Audience.of(top(listener('a', REMOTE)), { a: { lingers: 1000 } });
    audience.rig.order('stop', 'a');
    await audience.succeed();
    await audience.wait(5000);
    expect(audience.rig.memory('a')).toMatchObject({ state: 'stopped', held: true });
  });
});
