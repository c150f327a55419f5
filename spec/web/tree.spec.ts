import { DEFAULT_SETTINGS } from '../../lib/model/defaults';
import { simulate } from '../../lib/simulate/simulation';
import { moveFor, rowsOf } from '../../lib/web/app/tree/rows';
import { describeFate, describeSimulation, fatesOf } from '../../lib/web/app/tree/what-if-result';
import { command, group, specOf } from '../support/rig';

const NODES = [
  { path: 'r', type: 'supervisor', state: 'running' },
  { path: 'r/pool', type: 'supervisor', state: 'running' },
  { path: 'r/pool/a', type: 'service', state: 'running' },
  { path: 'r/pool/B', type: 'service', state: 'failed' },
  { path: 'r/web', type: 'service', state: 'running' },
];
const rows = (filter = {}, ...folded: string[]) => rowsOf(NODES, new Set(folded), { text: '', ...filter });
const paths = (filter, ...folded: string[]) => rows(filter, ...folded).map(({ node }) => node.path);

test('a branch goes on past every row but those of its last child', () => {
  expect(rows().map(({ branches }) => branches)).toEqual([[], [true], [true, true], [true, false], [false]]);
});

test('a fold hides what is under it, and a filter keeps the ancestors of its matches', () => {
  expect(paths({}, 'r/pool')).toEqual(['r', 'r/pool', 'r/web']);
  expect(paths({ text: 'l/b' })).toEqual(['r', 'r/pool', 'r/pool/B']);
  expect(paths({ state: 'running' })).toEqual(['r', 'r/pool', 'r/pool/a', 'r/web']);
  expect(paths({ text: 'web', state: 'failed' })).toEqual([]);
});

test('a job whose last run failed is found among the failed', () => {
  const job = { path: 'job', type: 'service', state: 'exited', pid: null, failure: 'job exited with code 3' };
  const found = (state) => rowsOf([job], new Set(), { text: '', state }).length;
  expect([found('failed'), found('exited')]).toEqual([1, 0]);
});

test.each([
  ['ArrowUp', 0, { select: 'r' }],
  ['ArrowDown', 4, { select: 'r/web' }],
  ['ArrowDown', -1, { select: 'r' }],
  ['PageDown', 1, { select: 'r/pool/B' }],
  ['ArrowRight', 1, { select: 'r/pool/a' }],
  ['ArrowLeft', 1, { toggle: 'r/pool' }],
  ['ArrowLeft', 3, { select: 'r/pool' }],
  ['Tab', 1, undefined],
])('%s on row %i', (key, index, move) => {
  expect(moveFor(key, rows(), index, 2)).toEqual(move);
});

function whatIf(entry: object, path: string, times = 1) {
  const answer = { ...simulate(specOf(entry), DEFAULT_SETTINGS, path, times), already_spent: {} };
  const fates = Object.fromEntries([...fatesOf(answer)].map(([path, fate]) => [path, describeFate(fate, false)]));
  return { summary: describeSimulation(answer), fates };
}

test('what if: a give-up that the parent handles', () => {
  const inner = group('inner', { adjustments: 0 }, command('a'));
  expect(whatIf(group('r', { strategy: 'rest_for_one' }, command('x'), inner, command('y')), 'a')).toEqual({
    summary: '2 services restart; r/inner gives up',
    fates: { r: 'steps in', 'r/inner': 'gives up', 'r/inner/a': 'dies, restarts', 'r/y': 'restarts' },
  });
});

test('what if: nothing comes back after the root has given up', () => {
  expect(whatIf(group('r', { adjustments: 1 }, command('a'), command('b')), 'a', 5)).toEqual({
    summary: '1 service restarts; r gives up; the daemon exits with code 1 after 2 deaths',
    fates: { r: 'gives up, stays down', 'r/a': 'dies, stays down', 'r/b': 'stays down' },
  });
});
