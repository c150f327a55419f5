import { readFileSync } from 'node:fs';
import { describeEvent } from '../../../lib/model/event-text';
import { INITIAL_NODE_STATE } from '../../../lib/model/node-state';
import { nodesOf } from '../../../lib/model/spec-tree';
import { restore } from '../../../lib/runtime/adopt/restore-state';
import { LiveTree } from '../../../lib/runtime/live-tree';
import { migrateFormat1 } from '../../../lib/store/format/format-1';
import { readJournal } from '../../../lib/store/journal';
import { specFromStore } from '../../../lib/store/format/stored-tree';
import { readStore } from '../../../lib/store/read';
import { command, group, specOf, UnrulyHost } from '../../support/rig';
import { FORMAT_1 } from '../support';

const BOOT = '00000000-0000-4000-8000-000000000001';

const HOLD = { want: 'stop', by: 'operator' };
const restored = (boot: string) =>
  restore(readStore([FORMAT_1.store]), specOf(command('shop')), { role: 'single', boot }).states;

function formerNodes(env: NodeJS.ProcessEnv) {
  const result = readStore([FORMAT_1.store]);
  if (result.is !== 'ours') throw new Error(`it is read as ${result.is}`);
  return nodesOf(specFromStore(result.stored, env));
}

test('a store in format 1 gives its windows, holds, finished jobs and processes', () => {
  expect(Object.fromEntries(restored(BOOT))).toMatchObject({
    shop: { state: 'running', adjustedAgo: [0] },
    'shop/migrate': { state: 'exited', cause: { kind: 'exit', code: 0 } },
    'shop/report': { state: 'stopped', intent: HOLD },
    'shop/web': { adjustedAt: [expect.any(Number)] },
    'shop/web/app': { restarts: 1, process: { pid: 2046, start: '240221', boot: BOOT } },
  });
});

test('after a reboot it keeps only holds and windows of cycles', () => {
  const states = restored('another boot');
  const initial = INITIAL_NODE_STATE;
  expect(['shop', 'shop/report', 'shop/web', 'shop/web/app'].map((path) => states.get(path))).toEqual([
    { ...initial, adjustedAgo: [0] },
    { ...initial, intent: expect.objectContaining(HOLD) },
    initial,
    initial,
  ]);
});

test('it gives the tree that last ran', () => {
  expect(formerNodes({ REALM: 'production' })).toMatchObject([
    { path: 'shop', strategy: 'one_for_one', window: { cycles: 12 }, adjustments: 3 },
    { path: 'shop/mail', scripts: { stop: ['./init', 'stop'], searchPath: '/bin:/opt/production/bin' } },
    { path: 'shop/migrate', restartPolicy: 'transient' },
    { path: 'shop/report', program: { output: { stdout: { file: '/srv/shop/report.log' } } } },
    { path: 'shop/web', window: { period: 3_600_000 }, adjustments: Infinity },
    { path: 'shop/web/app', stop: { signals: ['TERM'], timeout: 10_000 } },
    { path: 'shop/cache' },
    { path: 'shop/cache/redis' },
  ]);
});

test("a script is never rebuilt from a variable's new value", () => {
  expect(formerNodes({ REALM: 'staging' })[1]).not.toHaveProperty('scripts');
});

test('a journal in format 1 gives every event, with its cause', () => {
  const events = readJournal(FORMAT_1.journal);
  expect(events).toEqual(
    readFileSync(FORMAT_1.journal, 'utf8')
      .trim()
      .split('\n')
      .map((line) => ({ ...JSON.parse(line), version: undefined })),
  );
  expect(events.filter(({ type }) => type === 'gave_up').map(describeEvent)).toEqual([
    expect.stringMatching(/shop\/cache\/redis was killed by SIGKILL.*shop\/cache gave up/),
  ]);
});

test('a significant pool that ended in format 1 does not end its supervisor at the upgrade', () => {
  const pool = command('jobs', { instances: 1, significant: true, restart_policy: 'transient' });
  const root = specOf(group('shop', {}, command('web'), pool));
  const exit = { kind: 'exit', path: 'shop/jobs/jobs-0', code: 0 };
  const node = (state: string, cause: object) => ({ state, cause, restarts: 0, wanted: true });
  const nodes = {
    shop: node('running', { kind: 'startup' }),
    'shop/jobs': node('exited', { kind: 'ended', path: 'shop/jobs', fault: exit }),
    'shop/jobs/jobs-0': node('exited', exit),
  };
  const stored = migrateFormat1({ ...JSON.parse(readFileSync(FORMAT_1.store, 'utf8')), nodes });
  const host = new UnrulyHost();
  const tree = new LiveTree(root, new Map(Object.entries(stored.nodes)), host);
  tree.cycle();
  host.clock.advance(5000);
  expect([tree.endCause, host.isUp('shop/web')]).toEqual([undefined, true]);
});
