import { isForMonitor } from '../../../lib/cli/as-plugin';
import { pluginOutputOf, unknownOutput } from '../../../lib/cli/render/nagios';
import { check } from '../../../lib/query/check';
import { TreeSnapshot } from '../../../lib/query/snapshot';
import { command, group, Rig } from '../../support/rig';

async function outputOf(rig: Rig, extras = {}) {
  const snapshot = new TreeSnapshot(rig.tree.root, rig.tree.states, rig.host, true, extras);
  return pluginOutputOf((await check(snapshot, undefined)).summary);
}

const running = (keys: object = {}, limits: object = { adjustments: 'unlimited' }) =>
  Rig.running(group('shop', limits, command('a', keys), command('b'), command('manual', { autostart: false })));

test('a sound tree is OK, with its figures', async () => {
  const rig = running();
  rig.kill('a');
  rig.wait(5000);
  expect(await outputOf(rig)).toEqual({
    code: 0,
    line:
      'SIMPLEVISOR OK: shop: 2 of 3 services running, as expected' +
      ' | services=3;;;0 running=2;;;0;3 warning=0;0;;0 critical=0;;0;0 restarts=1c;;;0',
  });
});

const hold = (rig: Rig) => rig.request('stop', 'a');
const breakForGood = (rig: Rig) => ((rig.host.habits.a = { broken: true }), rig.kill('a'));
const sicken = (rig: Rig) => (rig.host.habits.a = { sick: true });

test.each([
  [1, 'WARNING: shop/a is stopped: stopped by an operator', {}, hold],
  [1, 'WARNING: shop/a is in backoff: ', { backoff: { initial: 20 } }, breakForGood],
  [2, 'CRITICAL: shop/a has failed: ', { start_retries: 0 }, breakForGood],
  [2, 'CRITICAL: shop/a: running, but not healthy: ', { health: { exec: 'probe' } }, sicken],
  [2, 'CRITICAL: shop/a: its last run failed: ', { restart_policy: 'temporary' }, (rig: Rig) => rig.exit('a', 1)],
])('it exits %i for "%s"', async (code, text, keys, harm) => {
  const rig = running(keys);
  harm(rig);
  rig.wait(2000);
  expect(await outputOf(rig)).toEqual({ code, line: expect.stringContaining(`SIMPLEVISOR ${text}`) });
});

test('a supervisor that has given up is named before its children', async () => {
  const rig = running({}, { adjustments: 0 });
  rig.kill('a');
  rig.wait(2000);
  expect(await outputOf(rig)).toEqual({ code: 2, line: expect.stringContaining('CRITICAL: shop has failed') });
});

test("a daemon's death is critical, though all runs", async () => {
  expect(await outputOf(running(), { deadDaemon: 7 })).toEqual({
    code: 2,
    line: expect.stringContaining('CRITICAL: shop is not supervised: the daemon (pid 7) has died |'),
  });
});

test('critical problems come first, and only three are named', () => {
  const problems = [...'abcde'].map((text) => ({ text, isCritical: text === 'e' }));
  expect(pluginOutputOf({ path: 'shop', services: 5, running: 0, restarts: 0, problems }).line).toMatch(
    /^SIMPLEVISOR CRITICAL: e; a; b; and 2 more \| .*warning=4;.*critical=1;/,
  );
});

test('any text stays one short line that has no performance data', () => {
  expect(unknownOutput('a|b=1\n  c\x1b[2J')).toEqual({ code: 3, line: 'SIMPLEVISOR UNKNOWN: a\\x7cb=1; c\\x1b[2J' });
  expect(unknownOutput('😀'.repeat(999)).line).toBe(`SIMPLEVISOR UNKNOWN: ${'😀'.repeat(175)}...`);
});

test.each([
  ['check --format nagios --bad', true],
  ['--format=nagois check', true],
  ['check --format', true],
  ['check nagios', false],
  ['check --format text', false],
  ['config --format nagios', false],
  ['run -- check --format nagios', false],
])('"%s" is for a monitor: %s', (line, expected) => {
  expect(isForMonitor(line.split(' '))).toBe(expected);
});
