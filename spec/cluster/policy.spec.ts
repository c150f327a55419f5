import { claimDelay, digestOfEntry, lastAfter, storyOf, termOf, wantsTakeover } from '../../lib/cluster/policy';
import { decodeRecord, encodeRecord, ENTRY_RECORDS } from '../../lib/cluster/records';
import { configFromObject } from '../../lib/config';
import type { PlacedSpec } from '../../lib/model/placement';

const simplevisor = { cluster: { etcd: 'http://127.0.0.1:1', name: 'spec' } };
const placed = (keys: object) =>
  configFromObject({ simplevisor, entry: { name: 'x', command: 'x', placement: 'one', ...keys } }, '/', {}).config
    .root as PlacedSpec;
const view = (records: object = {}) => ({ holds: { paths: [], created: 0, modified: 0 }, ...records });
const NEW = { node: 'a', failedOn: [], failures: 0, began: 0 };
const ranked = placed({ placement: { one_of: ['a', 'b', 'c'], takeover: true } });
const delays = (records: object, nodes = ['a', 'b', 'c']) =>
  nodes.map((node) => claimDelay(ranked, view(records), nodes, node));

test('a service is asked to stop, and then killed, well before its lease can run out', () => {
  expect([termOf('1', 0, 10_000), termOf('1', 0, 5000), termOf('1', 0, 60_000)]).toEqual([
    { id: '1', stopAt: 7000, killAt: 9000 },
    { id: '1', stopAt: 3000, killAt: 4000 },
    { id: '1', stopAt: 42_000, killAt: 54_000 },
  ]);
});

test('machines claim in the order of one_of, after the target of a move', () => {
  expect(delays({})).toEqual([0, 400, 800]);
  expect(delays({}, ['b', 'c'])).toEqual([0, 400]);
  expect(delays({ move: { to: 'c', reason: '' } })).toEqual([400, 800, 0]);
});

test('among 5,000 machines few claim together, and none waits 2 s', () => {
  const nodes = Array.from({ length: 5000 }, (_, index) => `host${index}`);
  const sample = nodes.slice(0, 40).map((node) => claimDelay(placed({}), view(), nodes, node));
  expect([Math.max(...sample) <= 1600, new Set(sample).size]).toEqual([true, 40]);
});

test('a fault that all share goes round ever more slowly, to the machine that failed longest ago', () => {
  let last = NEW as ReturnType<typeof lastAfter>;
  const moves = Array.from({ length: 11 }, () => {
    last = lastAfter(last, last.node, { reason: 'it failed', hasFailed: true });
    const waits = delays({ last });
    const wait = Math.min(...waits);
    last = { ...last, node: 'abc'[waits.indexOf(wait)], reason: undefined };
    return `${last.node} ${wait / 1000}`;
  });
  expect(moves.join(', ')).toBe('b 1, c 2, a 4, b 8, c 16, a 32, b 64, c 128, a 256, b 300, c 300');
  expect(lastAfter(last, 'c', { reason: 'it failed', hasFailed: true, heldMs: 600_000 })).toMatchObject({
    failures: 1,
    failedOn: ['c'],
  });
});

test('an orderly handover, or a lease that ran out, has no backoff', () => {
  const failed = lastAfter(NEW, 'a', { reason: 'it failed', hasFailed: true });
  expect(Math.min(...delays({ last: lastAfter(failed, 'b', { reason: 'it was stopped' }) }))).toBe(0);
  expect(Math.min(...delays({ last: { ...failed, reason: undefined } }))).toBe(0);
  expect(storyOf(NEW, 'b')).toBe('having moved from a because the lease of a ran out');
});

test('only a machine that is preferred to the holder asks for a takeover', () => {
  const held = view({ holder: { node: 'b' } });
  expect(['a', 'b', 'c', 'd'].map((node) => wantsTakeover(ranked.placement, held, node))).toEqual([
    true,
    false,
    false,
    false,
  ]);
  expect(wantsTakeover({ oneOf: ['a', 'b'] }, held, 'a')).toBe(false);
});

test('configs agree whatever their folders and environments, and not with another command', () => {
  const [plain, ...others] = [{}, { directory: '/srv', env: { A: 'b' } }, { command: 'y' }].map((keys) =>
    digestOfEntry(placed(keys)),
  );
  expect(others.map((digest) => digest === plain)).toEqual([true, false]);
});

test('what etcd holds is checked, cut and kept from steering a terminal', () => {
  const read = (text: string) => decodeRecord(ENTRY_RECORDS.move, text);
  expect(['{', 'null', '{"version":2,"to":"a","reason":""}', encodeRecord({ to: 1 })].map(read)).toEqual(
    Array(4).fill(undefined),
  );
  const { to, reason } = read(encodeRecord({ to: '\x1b[2J', reason: 'x'.repeat(9999) }))!;
  expect([to.includes('\x1b'), reason.length]).toEqual([false, 500]);
});
