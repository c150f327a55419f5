import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../support/until';
import { freePort } from './operating/support';
import { isRunning, PROJECT, Sandbox } from './support/sandbox';

/** It keeps its port for LINGER ms after it is asked to stop. */
const SERVER = `
const { appendFileSync, readFileSync } = require('node:fs');
const note = (line) => appendFileSync('notes', line + '\\n');
const version = readFileSync('built', 'utf8');
const leave = (how) => (note(how), setTimeout(process.exit, Number(process.env.LINGER)));
process.on('SIGTERM', () => leave('TERM'));
require('node:http')
  .createServer((request, response) => (response.end(), leave(request.method + ' ' + request.url)))
  .on('error', (error) => (note(error.code), process.exit(1)))
  .listen(Number(process.env.PORT), '127.0.0.1', () => (note('serving ' + version), console.log('listening')));
`;

const BUILD = { name: 'build', run: 'echo >> builds; grep -q good src/main && cp src/main built' };

function project(...steps: object[]) {
  const box = new Sandbox({ name: 'app', type: 'watch', files: '/src', steps });
  box.write('src/main', 'good 0');
  box.write('server.js', SERVER);
  return box;
}

const server = (PORT: number, LINGER: number, keys: object = {}) => ({
  name: 'server',
  run: [process.execPath, 'server.js'],
  is_daemon: true,
  env: { PORT, LINGER },
  ready: { log: 'listening' },
  ...keys,
});
const serving = (box: Sandbox, version: string) => until(() => box.lines('notes').includes(`serving ${version}`));

it('never meets EADDRINUSE with a server that takes 2 s to free its port', async () => {
  const box = project(BUILD, server(await freePort(), 2000));
  await box.startDaemon();
  box.replace('src/main', 'good 1');
  await serving(box, 'good 1');
  // These come while the old server is on its way out.
  for (const version of [2, 3, 4]) {
    box.replace('src/main', `good ${version}`);
    await until(() => box.read('built') === `good ${version}`);
  }
  await serving(box, 'good 4');
  expect(box.read('notes')).not.toContain('EADDRINUSE');
  expect((await box.node('app')).budget.used).toBe(0);
});

it('keeps the old server through a broken build and our own crash, and asks it to stop by URL', async () => {
  const port = await freePort();
  const box = project(BUILD, server(port, 0, { stop_url: `POST http://127.0.0.1:${port}/quit` }));
  await box.startDaemon();
  const pid = await box.runningPid('app');
  box.replace('src/main', 'bad');
  await until(() => box.read('state/store.json').includes('step_failed'));
  expect(await box.ok('status')).toMatch(/build +failed +at .*, took .*, code 1\n +server +skipped +running as pid/);
  expect(await box.ok('why', 'app')).toContain('because src/main was changed');

  await box.kill(box.daemonPid());
  expect((await box.run('start', '--daemon')).stderr).toContain('the last run of app failed: app/build exited');
  expect(await box.nodes()).toMatchObject([{ type: 'watch', state: 'running', pid }]);
  box.replace('src/main', 'good 1');
  await serving(box, 'good 1');
  expect(box.lines('notes')).toEqual(['serving good 0', 'POST /quit', 'serving good 1']);
  expect(box.read('builds')).toBe('\n\n\n');
});

it('cancels a run with its whole family, at a change and at a stop', async () => {
  const box = project({ name: 'slow', run: 'sleep 600 & echo $! >> pids; wait' }, { name: 'next', run: 'echo > next' });
  box.begin(['start']);
  const sleeper = async (index: number) => box.track(Number(await until(() => box.lines('pids')[index])));
  const first = await sleeper(0);
  box.write('src/new/folder/file', '');
  const second = await sleeper(1);
  expect(isRunning(first)).toBe(false);
  await box.ok('stop', 'app');
  expect([isRunning(second), box.read('next')]).toEqual([false, '']);
});

it('runs under single for what changed since the last cycle, but not for our own files', async () => {
  const steps = [{ ...BUILD, stdout: 'build.log', run: `echo noise; ${BUILD.run}` }];
  const entry = { name: 'app', files: '*', exclude: ['built', 'builds'], steps };
  const box = new Sandbox(entry, { logfile: 'own.log', loglevel: 'debug' });
  box.write('src/main', 'good 0');
  await box.ok('single');
  await box.ok('single');
  expect(box.read('builds')).toBe('\n');

  box.replace('src/main', 'good 1');
  await box.ok('single');
  expect(box.read('built')).toBe('good 1');
  rmSync(box.path('src/main'));
  expect(await box.run('single')).toMatchObject({ code: 1, stderr: expect.stringContaining('run of app failed') });
  expect(await box.ok('why')).toMatch(/was removed or moved\n.*because src\/main was changed/);
  expect((await box.run('check')).code).toBe(1);
});

it('restarts a command that has watch', async () => {
  const box = new Sandbox({ name: 'web', command: 'sleep 600', watch: ['*.conf'] });
  box.write('etc/web.conf', '');
  await box.startDaemon();
  const pid = await box.runningPid('web');
  rmSync(box.path('etc/web.conf'));
  await box.runningPid('web', pid);
  expect(await box.ok('why')).toMatch(/web was restarted .* because etc\/web.conf was removed/);
});

it('runs the example', async () => {
  const box = new Sandbox();
  cpSync(join(PROJECT, 'examples/watch'), box.folder, { recursive: true, filter: (file) => !file.endsWith('/state') });
  box.env.PORT = '0';
  const page = async (count: number) => {
    const line = await until(() => box.lines('state/store.json.logs/site/serve.log')[count]);
    return (await fetch(line.replace('listening on ', ''))).text();
  };
  await box.startDaemon();
  expect(await page(0)).toBe('Hello from a pipeline\n');
  box.replace('src/page.txt', 'Changed');
  expect(await page(1)).toBe('Changed\n');
  box.write('src/page.txt', '');
  await until(() => box.read('state/store.json.logs/site/build.on_error.log'));
  expect(await page(1)).toBe('Changed\n');
});
