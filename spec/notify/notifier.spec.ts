import { cpSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { VirtualClock } from '../../lib/host/virtual/clock';
import { Notifier } from '../../lib/notify/notifier';
import { Sandbox } from '../e2e/support/sandbox';
import { HOUR, inTimeZone, MINUTE, alert } from './support';

const EPOCH = Date.parse('2025-03-29T12:00Z');

/** A notifier in virtual time, with a real stash. The channels in `down` fail. */
async function open(stash, { epoch = EPOCH, down = [] } = {}) {
  const clock = new VirtualClock(epoch);
  const world = { clock, down, tries: [], logged: [] };
  const channel = (name) => async (queued) => {
    world.tries.push({ name, at: clock.wall(), ...queued });
    return { outcome: world.down.includes(name) ? 'failed' : 'sent', answer: 'so' };
  };
  const settings = { to: ['ops@example.test'], dailyAt: 9 * 60 };
  const setup = { settings, channels: { smtp: channel('smtp'), webhook: channel('webhook') }, stash };
  const log = (level, text) => level !== 'info' && world.logged.push(text);
  const notifier = await Notifier.open(setup, { clock, log, isDaemon: true, loadStories: async () => () => [] });
  return Object.assign(world, {
    notifier,
    setup,
    by: (name) => world.tries.filter((each) => each.name === name),
    note: (fields = {}) => notifier.add(alert({ at: clock.wall(), ...fields })),
    /** From timer to timer, each with the time to do its work on the real disk. */
    async pass(milliseconds) {
      for (const end = clock.now() + milliseconds; clock.now() < end;) {
        await notifier.settled();
        clock.advance(Math.min(end, clock.actions[0]?.delay ?? end) - clock.now());
        await notifier.settled();
      }
    },
  });
}

describe('the notifier', () => {
  inTimeZone('Europe/Zurich');
  let box, stash;
  beforeEach(() => (stash = (box = new Sandbox()).path('stash')));

  it('tells in one message of what fails together, and in another for other readers', async () => {
    const world = await open(stash);
    world.note();
    world.note({ occasion: 'give_up', path: 'shop', headline: 'gave up' });
    world.note({ path: 'shop/db', to: ['dba@example.test'] });
    await world.pass(MINUTE);
    const sent = world.by('smtp').map(({ to, message }) => [message.subject.replace(/^\S+ /, ''), to]);
    expect(sent.sort()).toEqual([
      ['shop gave up, and 1 more', undefined],
      ['shop/db failed', ['dba@example.test']],
    ]);
    expect(world.clock.actions).toEqual([]);
  });

  it('retries one channel with backoff, repeats no other, and warns once', async () => {
    const world = await open(stash, { down: ['smtp'] });
    world.note();
    await world.pass(100_000);
    expect(
      statSync(
        join(
          stash,
          readdirSync(stash).find((name) => name.startsWith('smtp-')),
        ),
      ).mode & 0o777,
    ).toBe(0o600);
    world.down = [];
    await world.pass(HOUR);
    expect(world.by('smtp').map(({ at }) => (at - EPOCH) / 1000)).toEqual([1, 6, 16, 36, 76, 156]);
    expect(world.by('webhook')).toHaveLength(1);
    expect(world.logged).toEqual([expect.stringContaining('by smtp, and will try again: so')]);
    expect(readdirSync(stash)).toEqual(['ledger.json']);
  });

  it('sends the digest at nine by the clock on the wall, the morning after it changed', async () => {
    const world = await open(stash);
    world.note({ when: 'daily' });
    await world.pass(HOUR);
    world.note({ when: 'daily' });
    await world.pass(48 * HOUR);
    expect(world.by('smtp')).toMatchObject([
      { at: Date.parse('2025-03-30T07:00Z'), message: { kind: 'daily', items: [{ count: 2 }] } },
    ]);
  });

  it('sends one digest for the days that it missed, though it was never closed', async () => {
    const before = await open(stash);
    before.note({ when: 'daily' });
    await before.notifier.settled();
    const after = await open(stash, { epoch: EPOCH + 100 * HOUR });
    await after.pass(MINUTE);
    expect(after.by('smtp')).toMatchObject([{ message: { kind: 'daily' } }]);
  });

  it('drops a message that has failed for a week, and the oldest past a hundred', async () => {
    const before = await open(stash);
    before.setup.channels.webhook = undefined;
    for (let index = 0; index < 102; index++) before.note({ to: [`${index}@example.test`] });
    await before.notifier.seal('passing');
    expect(before.logged).toEqual(Array(2).fill(expect.stringContaining('100 newer messages wait for smtp')));
    const after = await open(stash, { epoch: EPOCH + 200 * HOUR, down: ['smtp'] });
    await after.notifier.deliver();
    expect(after.logged).toEqual(Array(100).fill(expect.stringContaining('has waited for a week')));
    expect(readdirSync(stash)).toEqual(['ledger.json']);
  });

  it('sends and retries from memory when the stash cannot be written', async () => {
    const world = await open(join(box.write('file', ''), 'stash'), { down: ['smtp'] });
    world.note();
    await world.pass(2000);
    world.down = [];
    await world.pass(HOUR);
    expect([world.by('smtp').length, world.by('webhook').length]).toEqual([2, 1]);
    expect(world.logged.filter((line) => line.includes('with no stash'))).toHaveLength(1);
  });

  it('takes waiting messages along to a new stash', async () => {
    const world = await open(stash, { down: ['smtp'] });
    world.note();
    await world.pass(2000);
    await world.notifier.reconfigure({ ...world.setup, stash: box.path('other') });
    expect([readdirSync(stash), readdirSync(box.path('other')).length]).toEqual([[], 2]);
  });

  it('opens a stash of format 1, and sets aside what it cannot read', async () => {
    cpSync(join(__dirname, 'fixtures/stash-1'), stash, { recursive: true });
    box.write('stash/smtp-later.json', '{"version": 2}');
    const world = await open(stash, { epoch: EPOCH + 24 * HOUR });
    await world.pass(MINUTE);
    expect(
      world
        .by('smtp')
        .map(({ to, message }) => [message.subject.replace(/^\S+ /, ''), to])
        .sort(),
    ).toEqual([
      ['daily digest: shop/web wrote "slow" (7 times)', undefined],
      ['shop/db failed (4 times)', ['dba@example.test']],
      ['shop/db failed', ['dba@example.test']],
    ]);
    expect(readdirSync(stash).sort()).toEqual(['ledger.json', 'smtp-later.json.unread']);
  });
});
