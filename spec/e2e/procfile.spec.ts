import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Sandbox } from './support/sandbox';

const SECRET = 'hunter2-of-the-shop';

it('keeps its formation across a reload and a crash, and keeps .env out of what is stored', async () => {
  const box = new Sandbox();
  // Each ends, and so stops the tree, if its stdin does.
  box.write('Procfile', 'web: cat\nworker: cat\n');
  box.write('.env', `TOKEN=${SECRET}\nPORT=4000\n`);
  const ok = (...args) => box.ok(...args, '--store', box.store);
  const pids = async () => {
    const { nodes } = JSON.parse((await box.run('status', '--json', '--store', box.store)).stdout);
    return Object.fromEntries(nodes.flatMap(({ path, pid }) => (pid ? [[path.split('/').at(-1), pid]] : [])));
  };

  await ok('start', '--daemon', '--formation', 'web=1');
  const first = await box.runningPid('web-0');
  await ok('reload', '--formation', 'web=2');
  expect(await ok('reload')).toBe('the tree is as the config says\n');
  const running = { 'web-0': first, 'web-1': await box.runningPid('web-1') };

  await box.kill(box.daemonPid());
  await ok('single');
  expect(await pids()).toEqual(running);
  expect(await ok('export', 'cron')).toContain("--formation 'web=2'");

  const stored = readdirSync(box.path('state'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'latin1'));
  expect(stored.join()).toContain('worker: cat');
  expect(stored.join()).not.toContain(SECRET);

  await ok('reload', '--formation', '');
  expect(await pids()).toEqual({ 'web-0': first, 'worker-0': expect.any(Number) });
});

it('replaces nothing in a rolling reload until the new release job has ended', async () => {
  const box = new Sandbox();
  // The job outlasts the second for which a step is watched in any case.
  const write = (version, seconds) =>
    box.write(
      'Procfile',
      `release: sleep ${seconds}; echo release ${version} >> log\nweb: echo web ${version} >> log; cat`,
    );
  write(1, 0);
  await box.ok('start', '--daemon', '--store', box.store);
  write(2, 1.5);
  await box.ok('reload', '--rolling', '--store', box.store);
  expect(box.lines('log')).toEqual(['release 1', 'web 1', 'release 2', 'web 2']);
});

it('leaves a store with the config that it has, and refuses a formation for that', async () => {
  const box = new Sandbox();
  box.write('Procfile', 'web: cat\n');
  const conf = box.write('other/tree.json', JSON.stringify({ entry: { name: 'own', command: 'sleep 600' } }));
  await box.ok('single', '--store', box.store, '--conf', conf);
  await box.ok('single', '--store', box.store);
  expect(JSON.parse((await box.run('status', '--json', '--store', box.store)).stdout).nodes).toMatchObject([
    { path: 'own' },
  ]);
  expect(await box.run('reload', '--store', box.store, '--formation', 'web=2')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`--formation has no meaning for ${conf}`),
  });
});
