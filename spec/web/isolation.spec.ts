import { DEFAULT_SETTINGS } from '../../lib/model/defaults';
import { adjustmentsUsed } from '../../lib/simulate/report';
import { simulate } from '../../lib/simulate/simulation';
import { cascadesOf, describeCascade, pathsOf } from '../../lib/web/app/timeline/cascades';
import { lanesOf } from '../../lib/web/app/timeline/lanes';
import { describeFate, describeSimulation, fatesOf } from '../../lib/web/app/tree/what-if-result';
import { command, group, Rig, specOf } from '../support/rig';

const entry = group('r', { on_give_up: 'isolate', adjustments: 1 }, command('a'), command('b'));
const simulated = () => simulate(specOf(entry), DEFAULT_SETTINGS, 'a', 2);

test('a simulation tells an isolation from a give-up', () => {
  const result = simulated();
  expect(result).toMatchObject({ gave_up: ['r/a'], restarted: ['r/a'], exit_code: null });
  expect(describeSimulation(result)).toBe('1 service restarts; r/a is isolated');
  expect(describeFate(fatesOf(result).get('r/a')!, false)).toBe('dies, is isolated, stays down');
});

test('what a simulation leaves out is given for each child', () => {
  const rig = Rig.running(entry);
  rig.kill('b');
  expect(adjustmentsUsed(rig.tree.root, rig.tree.states, 0)).toEqual({ 'r/b': 1 });
});

test('a cascade names who gave up on whom', () => {
  const last = cascadesOf(simulated().events, new Set(['r'])).at(-1)!;
  expect(describeCascade(last)).toBe('r/a was killed by SIGKILL → r gave up on r/a');
  expect(pathsOf(last)).toEqual(['r/a', 'r']);
});

test('the lane of an isolated service ends as failed, though it had to be stopped', () => {
  const sick = command('a', { health: { exec: 'probe', interval: 1, failures: 1 } });
  const rig = Rig.running({ ...entry, adjustments: 0, children: [sick] }, { a: { sick: true } });
  const [{ spans }] = lanesOf([{ path: 'r/a' }], rig.events, [], []);
  expect([rig.events.at(-1)!.type, spans.at(-1)!.state]).toEqual(['stopped', 'failed']);
});

test("a worker's recycling is no cascade", () => {
  const rig = Rig.running(entry, { a: { lives: 20_000, code: 0 } });
  rig.wait(20_000);
  expect([rig.calls(), cascadesOf(rig.events, new Set(['r']))]).toEqual(['start a', []]);
});
