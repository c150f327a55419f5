import { DEFAULT_SETTINGS } from '../../lib/model/defaults';
import { simulate } from '../../lib/simulate/simulation';
import { cascadesOf, describeCascade } from '../../lib/web/app/timeline/cascades';
import { lanesOf } from '../../lib/web/app/timeline/lanes';
import { RANGE_NAMES, scaleOf } from '../../lib/web/app/timeline/scale';
import { command, group, specOf } from '../support/rig';

function cascades(entry: object, path: string, times = 1) {
  const { events } = simulate(specOf(entry), DEFAULT_SETTINGS, path, times);
  return cascadesOf(events, new Set(['r', 'r/inner'])).map(describeCascade);
}

test('each fault is one cascade, however far up it goes', () => {
  const inner = group('inner', { adjustments: 1 }, command('a'), command('b'));
  expect(cascades(group('r', { strategy: 'rest_for_one' }, command('x'), inner, command('y')), 'a', 2)).toEqual([
    'r/inner/a was killed by SIGKILL → r/inner applied one_for_one',
    'r/inner/a was killed by SIGKILL → r/inner gave up → r applied rest_for_one → r/inner/b and r/y went with it',
  ]);
});

test('an end that needs no restart is no cascade, unless it takes others with it', () => {
  const job = (keys) => group('r', {}, command('a', { restart_policy: 'temporary', ...keys }), command('b'));
  expect(cascades(job({}), 'a')).toEqual([]);
  expect(cascades(job({ significant: true }), 'a')).toEqual(['r/a was killed by SIGKILL → r/b went with it']);
});

test("a scheduled job's failed run is a failure, and its clean one is none", () => {
  const job = command('a', { schedule: '@daily' });
  expect(cascades(group('r', {}, job), 'a')).toEqual(['r/a was killed by SIGKILL']);
  const clean = { type: 'exited', path: 'r/a', time: 1, cause: { kind: 'exit', path: 'r/a', code: 0 } };
  expect(cascadesOf([clean], new Set())).toEqual([]);
});

const node = (path: string) => ({ path, type: 'service', state: 'running', since: new Date(5).toISOString() });
const event = (type: string, path: string, time: number) => ({ type, path, time, cause: { kind: 'exit', path } });

test('a lane knows the state from before the oldest event', () => {
  const events = [event('started', 'gone', 10), event('died', 'a', 20), event('starting', 'a', 30)];
  expect(lanesOf([node('a'), node('b')], events, [], []).map(({ spans }) => spans)).toEqual([
    [
      { state: 'running', from: 10, to: 20 },
      { state: 'failed', from: 20, to: 30 },
      { state: 'starting', from: 30, to: Infinity },
    ],
    [{ state: 'running', from: 5, to: Infinity }],
  ]);
});

test('a root that gave up is down from then on, and not for ever stopping', () => {
  const { events } = simulate(specOf(group('r', { adjustments: 1 }, command('a'))), DEFAULT_SETTINGS, 'a', 2);
  const [{ spans }] = lanesOf([node('r')], events, [], []);
  expect(spans.at(-1)).toMatchObject({ state: 'failed', to: Infinity });
});

test('a large tree has lanes for the selection and the culprits, whatever has happened since', () => {
  const nodes = Array.from({ length: 1000 }, (_, index) => node(`n${index}`));
  const events = [event('died', 'n500', 1), ...nodes.slice(800).map(({ path }) => event('started', path, 2))];
  const lanes = lanesOf(nodes, events, cascadesOf(events, new Set()), ['n7']).map(({ node }) => node.path);
  expect(lanes).toHaveLength(40);
  expect(lanes.slice(0, 2)).toEqual(['n7', 'n500']);
});

test.each(RANGE_NAMES)('the ticks of %s have room for their labels', (range) => {
  for (const width of [250, 800, 3000]) {
    const { ticks, xOf } = scaleOf(range, Date.UTC(2025, 5, 1, 12, 34, 56), 0, width);
    const gaps = ticks.slice(1).map(({ time }, index) => xOf(time) - xOf(ticks[index].time));
    expect(ticks.length).toBeGreaterThan(0);
    expect(Math.min(...gaps)).toBeGreaterThanOrEqual(79);
  }
});
