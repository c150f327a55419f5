import { copyFileSync } from 'node:fs';
import { nodesOf } from '../../../lib/model/spec-tree';
import { restore } from '../../../lib/runtime/adopt/restore-state';
import { specFromStore } from '../../../lib/store/format/stored-tree';
import { readStore } from '../../../lib/store/read';
import { command, specOf } from '../../support/rig';
import { FORMAT_2, useFolder } from '../support';

const BOOT = '00000000-0000-4000-8000-000000000002';
const at = useFolder();

const restored = (file: string, boot = BOOT) =>
  restore(readStore([file]), specOf(command('shop')), { role: 'single', boot });

function stored() {
  const result = readStore([FORMAT_2.store]);
  if (result.is !== 'ours') throw new Error(`it is read as ${result.is}`);
  return result.stored;
}

test('a store in format 2 gives its windows, finished jobs, runs and processes', () => {
  expect(Object.fromEntries(restored(FORMAT_2.store).states)).toMatchObject({
    'shop/migrate': { state: 'exited', cause: { kind: 'exit', code: 0 } },
    'shop/site': { progress: { results: [{ name: 'build', result: 'passed' }] } },
    'shop/web': { adjustedAgo: [0] },
    'shop/web/two': { restarts: 1, cause: { kind: 'strategy' }, process: { pid: 16224, boot: BOOT } },
  });
});

test('its log gives a hold, the work that was under way, and the daemon that died', () => {
  const { states, rollouts } = restored(FORMAT_2.store);
  expect(Object.fromEntries(states)).toMatchObject({
    'shop/report': { state: 'stopped', intent: { want: 'stop', by: 'operator' } },
    'shop/web/one': { state: 'stopping', intent: { want: 'restart', by: 'rollout' }, process: { pid: 16104 } },
  });
  expect(rollouts).toEqual([{ path: 'shop/web', force: false, current: 'shop/web/one', remaining: ['shop/web/two'] }]);
  expect(stored()).toMatchObject({ seq: 20, daemonPid: 16035 });
});

test('without its log, it is the tree as it was before', () => {
  copyFileSync(FORMAT_2.store, at('store'));
  const { states, rollouts } = restored(at('store'));
  expect([states.get('shop/report')!.state, rollouts]).toEqual(['running', undefined]);
});

test('after a reboot the hold is kept, and the work is not', () => {
  const { states, rollouts } = restored(FORMAT_2.store, 'another boot');
  expect([states.get('shop/report')!.intent.by, states.get('shop/web/one')!.state, rollouts]).toEqual([
    'operator',
    'stopped',
    undefined,
  ]);
});

test('it gives the tree that last ran', () => {
  expect(nodesOf(specFromStore(stored(), { REALM: 'production' }))).toMatchObject([
    { path: 'shop', kind: 'supervisor', window: { cycles: 12 }, adjustments: 3 },
    { path: 'shop/mail', kind: 'script', scripts: { directory: '/srv/shop', searchPath: '/bin:/opt/production/bin' } },
    { path: 'shop/migrate', kind: 'command', restartPolicy: 'transient' },
    { path: 'shop/report' },
    { path: 'shop/site', kind: 'watch', steps: [{ name: 'build', daemon: false }] },
    { path: 'shop/site/build' },
    { path: 'shop/web' },
    { path: 'shop/web/one', stop: { signals: ['TERM'], timeout: 60_000 } },
    { path: 'shop/web/two' },
  ]);
});
