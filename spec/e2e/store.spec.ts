import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { statePathsFor } from '../../lib/store/paths';
import { isRunning, Sandbox } from './support/sandbox';
import { pidOf, scripted, setStatus, SILENT, takeCalls, worker } from './support/services';

const STORE = 'state/store.json';
const TREE = { name: 'root', children: [worker('a')] };

test('it is versioned, has mode 0600, and holds no environment values', async () => {
  const box = new Sandbox();
  box.env.SECRET = 'hunter2-from-outside';
  const start = `${box.path('init')} b start \${env.SECRET}`;
  const env = { GIVEN: 'hunter3-from-config', PASSED: '${env.SECRET}' };
  box.configure({ name: 'root', children: [worker('a', { env }), scripted(box, 'b', { start })] });
  await box.ok('single');
  expect(JSON.parse(box.read(STORE))).toMatchObject({ version: 2, nodes: { 'root/b': { state: 'running' } } });
  expect(statSync(box.store).mode & 0o777).toBe(0o600);
  expect(box.read(STORE)).not.toContain('hunter');
});

test.each([
  ['cut short', (text: string) => text.slice(0, 40), 'it is not JSON'],
  ['of the wrong shape', (text: string) => text.replace('"restarts":0', '"restarts":"0"'), 'is not a store'],
  ['from a newer release', (text: string) => text.replace('"version":2', '"version":3'), 'a newer release wrote it'],
])('one that is %s is set aside with a warning, and no twin starts', async (_, damage, reason) => {
  const box = new Sandbox(TREE);
  await box.ok('single');
  const damaged = damage(box.read(STORE));
  box.write(STORE, damaged);

  expect(await box.ok('single')).toContain(reason);
  const kept = readdirSync(box.path('state')).filter((name) => name.includes('.damaged-'));
  expect(kept.map((name) => box.read(`state/${name}`))).toEqual([damaged]);
  expect(await box.node('a')).toMatchObject({ state: 'running', pid: await pidOf(box, 'a') });
  expect(takeCalls(box)).toEqual(['start a']);
});

test('one that cannot be replaced gives a warning, and no twin starts', async () => {
  const box = new Sandbox(TREE);
  // A folder where the draft belongs stops root too, which a mode would not.
  box.write(`${STORE}.new/obstacle`, '');
  for (let run = 0; run < 2; run++) expect(await box.ok('single')).toContain('warning: cannot write the store');
  const pid = await pidOf(box, 'a');
  await box.ok('stop');
  expect([takeCalls(box), isRunning(pid)]).toEqual([['start a', 'stop a'], false]);
});

test('one whose folder cannot be made is kept elsewhere, until it can', async () => {
  const box = new Sandbox(TREE);
  const obstacle = box.write('state', '');
  const refuge = dirname(statePathsFor(box.store).fallback.store);
  try {
    expect(await box.ok('single')).toContain(`cannot keep the store at ${box.store}, so it is at ${refuge}`);
    expect(await box.node('a')).toMatchObject({ state: 'running', pid: await pidOf(box, 'a') });
    rmSync(obstacle);
    expect(await box.run('single')).toEqual(SILENT);
    expect([existsSync(box.store), takeCalls(box)]).toEqual([true, ['start a']]);
  } finally {
    await box.run('stop');
    rmSync(refuge, { recursive: true, force: true, maxRetries: 3 });
  }
});

test('after a reboot, the first cycle is start-up, holds last, and an old pid means nothing', async () => {
  const box = new Sandbox();
  box.configure({ name: 'root', adjustments: 0, children: [worker('a'), scripted(box, 'b'), scripted(box, 'held')] });
  await box.ok('single');
  await box.ok('stop', 'held');
  const stored = box.read(STORE);
  const { boot, nodes } = JSON.parse(stored);
  await box.ok('stop');
  takeCalls(box);

  // The old pid and start time now belong to a stranger.
  const other = new Sandbox({ name: 'other', children: [worker('stranger')] });
  await other.ok('single');
  const stranger = JSON.parse(other.read(STORE)).nodes['other/stranger'].process;
  const reused = stored.replace(JSON.stringify(nodes['root/a'].process), JSON.stringify(stranger));
  expect(reused).not.toBe(stored);
  box.write(STORE, reused.replaceAll(boot, 'an-earlier-boot'));
  setStatus(box, 'b', 3);

  expect(await box.run('single')).toEqual(SILENT);
  expect(takeCalls(box).sort()).toEqual(['start a', 'start b']);
  await box.ok('stop');
  expect(isRunning(stranger.pid)).toBe(true);
});
