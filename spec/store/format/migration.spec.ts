import { nodesOf } from '../../../lib/model/spec-tree';
import { restore } from '../../../lib/runtime/adopt/restore-state';
import { isStored } from '../../../lib/store/format';
import { migrateFormat1 } from '../../../lib/store/format/format-1';
import { command, specOf } from '../../support/rig';
import { sampleStore } from '../support';

// What becomes of each flag of format 1. Every case is the sample store with one thing changed.

const APP = 'shop/web/app';
const { boot, nodes: SAMPLE } = sampleStore();
const { process: PROCESS, cause: STRATEGY } = SAMPLE[APP];
const STARTUP = { kind: 'startup' };
const STOP = { kind: 'operator', action: 'stop', path: APP };
const EXIT = { kind: 'exit', path: APP, code: 3 };

function migrated(edit: (store) => unknown) {
  const store = sampleStore();
  edit(store);
  const stored = migrateFormat1(JSON.parse(JSON.stringify(store)))!;
  expect(isStored(JSON.parse(JSON.stringify(stored)))).toBe(true);
  return stored;
}

const appWith = (fields: object) => migrated(({ nodes }) => Object.assign(nodes[APP], fields)).nodes[APP];
const restored = (stored, present = specOf(command('shop'))) =>
  restore({ is: 'ours', stored, version: 1 }, present, { role: 'daemon', boot });

test('every process, fingerprint, count and window is kept, and no flag', () => {
  const { nodes } = migrated(() => undefined);
  for (const [path, old] of Object.entries<Record<string, unknown>>(SAMPLE)) {
    const flags = { wanted: undefined, held: undefined, summoned: undefined, fault: undefined };
    expect(nodes[path]).toEqual({ ...old, ...flags, intent: expect.anything() });
  }
});

const down = (state: string, cause: object) => ({ state, cause, process: undefined });

test.each([
  ['wanted', {}, 'run', 'config'],
  ['held', { held: true, wanted: false, ...down('stopped', STOP) }, 'stop', 'operator'],
  ['held while its supervisor wants it', { held: true, ...down('stopped', STARTUP) }, 'stop', 'operator'],
  ['held and still stopping', { held: true, wanted: false, state: 'stopping', cause: STOP }, 'stop', 'operator'],
  ['summoned', { summoned: true }, 'run', 'operator'],
  ['summoned for a run that is over', { summoned: true, ...down('exited', EXIT) }, 'run', 'config'],
  ['on trial', { onTrial: true, state: 'starting' }, 'run', 'rollout'],
  [
    'on trial and still stopping',
    { onTrial: true, wanted: false, state: 'stopping', cause: STOP },
    'restart',
    'rollout',
  ],
  ['not wanted, and stopping for a strategy', { wanted: false, state: 'stopping' }, 'restart', 'config'],
  ['not wanted, and stopped for a strategy', { wanted: false, ...down('stopped', STRATEGY) }, 'start', 'config'],
  ['not wanted, but running', { wanted: false }, 'start', 'config'],
  ['not wanted, and stopped with its supervisor', { wanted: false, ...down('stopped', STOP) }, 'stop', 'supervisor'],
])('a node that was %s', (_name, fields, want, by) => {
  const old = { ...SAMPLE[APP], ...fields };
  const { state, process, intent } = appWith(fields);
  expect([state, process, intent.want, intent.by]).toEqual([old.state, old.process, want, by]);
});

test("a strategy's restart and a hold keep their causes", () => {
  expect(appWith({ wanted: false, state: 'stopping' }).intent.cause).toEqual(STRATEGY);
  expect(appWith({ held: true, cause: STOP }).intent.cause).toEqual(STOP);
});

test('a node in backoff has its fault for a cause', () => {
  expect(appWith({ state: 'backoff', fault: EXIT })).toMatchObject({ state: 'backoff', cause: EXIT });
});

test('a change that was not yet acted on is left for the next scan to find', () => {
  const files = { scope: 'scope', digest: 'digest', newest: 1 };
  expect(appWith({ files }).files).toEqual(files);
  expect(appWith({ files, changed: STARTUP }).files).toEqual({ ...files, digest: '' });
});

test('a stopped store starts afresh, and what its stop left running is adopted', () => {
  const stored = migrated((store) => {
    store.stopped = true;
    store.nodes[APP].state = 'stopping';
  });
  expect(stored.shutdown).toEqual({ cause: { kind: 'operator', action: 'stop' }, keepsHolds: false });
  const { states } = restored(stored);
  expect(states.get(APP)).toMatchObject({ state: 'running', process: PROCESS, intent: { want: 'start' } });
  expect(states.get('shop/report')!.intent.by).toBe('supervisor');
  expect(states.get('shop')!.adjustedAgo).toBeUndefined();
});

test('a supervisor with steps becomes a watch, and keeps its run', () => {
  const progress = { cause: STARTUP, results: [], serving: ['app'], ended: 1 };
  const { root, states } = restored(
    migrated(({ tree, nodes }) => {
      tree.children.find(({ name }) => name === 'web').steps = [{ name: 'app', daemon: true }];
      nodes['shop/web'].progress = progress;
    }),
  );
  expect(nodesOf(root).flatMap(({ kind, path }) => (kind === 'watch' ? path : []))).toEqual(['shop/web']);
  expect([states.get('shop/web')!.progress, states.get(APP)!.process]).toEqual([progress, PROCESS]);
});

test.each([
  ['with no process becomes a task', undefined, 'task'],
  ['with a process stays a command, so that it can be stopped', PROCESS, 'command'],
])('a command that the config has as a task, and %s', (_name, process, kind) => {
  const present = { ...specOf(command('app')), kind: 'task', path: APP };
  const { root, states } = restored(
    migrated(({ nodes }) => (nodes[APP].process = process)),
    present,
  );
  expect(nodesOf(root).find(({ path }) => path === APP)!.kind).toBe(kind);
  expect(states.get(APP)).toMatchObject({ restarts: 1, fingerprint: undefined });
});
