import { readFileSync, rmSync, statSync } from 'node:fs';
import { type IncomingMessage, request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { entryFromObject } from '../../lib/config';
import { askDaemon } from '../../lib/api/client/index';
import { StoreLocator } from '../../lib/store/locator';
import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';

const FORMAT_1 = readFileSync(join(__dirname, '../store/fixtures/format-1.changes'), 'utf8');
const CHANGES = 'state/store.json.changes';

test('format 1 of the changes is read, restored if deleted, adopted, and no bar to a stop if damaged', async () => {
  const box = new Sandbox({ name: 'app', children: [{ name: 'pool', command: 'sleep 600', instances: 0 }] });
  box.write(CHANGES, FORMAT_1);
  await box.startDaemon();
  const pids = [await box.runningPid('app/extra'), await box.runningPid('app/pool/pool-0')];

  rmSync(box.path(CHANGES));
  process.kill(await box.daemonPid(), 'SIGURG');
  await until(() => box.read(CHANGES));
  expect(JSON.parse(box.read(CHANGES))).toEqual(JSON.parse(FORMAT_1));
  expect(statSync(box.path(CHANGES)).mode & 0o777).toBe(0o600);

  await box.kill(await box.daemonPid());
  await box.startDaemon();
  expect(await box.runningPid('app/extra')).toBe(pids[0]);

  await box.stopSupervisor();
  box.write(CHANGES, FORMAT_1.slice(0, 50));
  const single = await box.run('single');
  expect([single.code, single.stderr]).toEqual([2, expect.stringContaining('store.json.changes is damaged')]);
  expect((await box.run('status')).stdout).toMatch(/extra +running/);
  await box.ok('stop');
  expect(pids.filter(isRunning)).toEqual([]);
});

test('a child that is added to a supervisord file outlasts a reload, and its values are not served', async () => {
  const box = new Sandbox();
  const conf = box.write('supervisord.conf', '[supervisord]\n[program:web]\ncommand=sleep 600\nstartsecs=0\n');
  const flags = ['--conf', conf, '--store', box.store];
  await box.ok('start', '--daemon', ...flags);
  const { socket } = new StoreLocator(box.store, true).find();
  const given = { name: 'leak', command: 'echo token ${env.KEY}; exit 1', shell: true, restart_policy: 'temporary' };
  const entry = entryFromObject(given, box.folder, { KEY: 'hunter2-xyz' });
  await askDaemon(socket, { command: 'add', name: 'leak', entry });
  await askDaemon(socket, { command: 'reload', dryRun: false });
  const why = await until(async () => {
    const body = await get(socket, '/api/v1/why?path=leak');
    return body.includes('token') && body;
  });
  expect(why).toContain('token ***');
  await askDaemon(socket, { command: 'stop_all' });
});

async function get(socketPath: string, path: string) {
  const response = await new Promise<IncomingMessage>((resolve) => request({ socketPath, path }, resolve).end());
  return text(response);
}
