import { cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { askDaemon } from '../../lib/api/client';
import { CA, mailServer, PASSWORD } from '../notify/servers';
import { until } from '../support/until';
import { PROJECT, Sandbox } from './support/sandbox';

/** The example, with a site file that keeps all of it inside the sandbox. */
function shop(site = '') {
  const box = new Sandbox();
  for (const name of ['shop.conf', 'service.sh']) cpSync(join(PROJECT, 'examples/ramona', name), box.path(name));
  box.write('site.conf', `[ramona:server]\nstore=${box.store}\n${site}`);
  Object.assign(box.env, { RAMONA_CONFIG: box.path('shop.conf'), HOME: box.folder, http_proxy: 'ours' });
  return box;
}

const said = (box: Sandbox, name: string) => box.lines(`state/log/${name}.log`).filter((line) => line.startsWith(name));

async function started(box: Sandbox) {
  await box.ok('start', '--daemon');
  for (const name of ['db', 'web', 'worker']) await until(() => said(box, name).length > 0);
}

test('the example starts by level, is reached at its console, and stops in reverse by killby', async () => {
  const box = shop();
  await started(box);
  expect(said(box, 'web')).toEqual(['web is live, as program:web, with proxy unset']);
  expect(await box.run('start', 'tray')).toMatchObject({ code: 1, stderr: expect.stringContaining('disabled') });

  const socket = box.path('state/console.sock');
  expect(statSync(socket).mode & 0o777).toBe(0o660);
  expect(await askDaemon(socket, { command: 'status' })).toMatchObject({ pid: Number(box.read('state/shop.pid')) });
  expect((await box.run('ctl', 'status')).stdout).toMatch(/^db +RUNNING/);

  await box.ok('stop');
  expect(said(box, 'web').slice(1)).toEqual(['web got HUP, and stays', 'web got TERM']);
  expect(existsSync(socket)).toBe(false);
  const events = (await box.ok('events', '--json', '-n', '100')).trim().split('\n');
  const order = events.map((line) => JSON.parse(line)).map(({ path, type }) => `${path} ${type}`);
  const wanted = ['db started', 'web starting', 'worker starting', 'web started', 'web stopped', 'db stopping'];
  expect(order.map((line) => line.replace('shop/', '')).filter((line) => wanted.includes(line))).toEqual(wanted);
});

test('an exit that nobody asked for is mailed, whatever its code, and so is a keyword', async () => {
  const { port, mails } = await mailServer();
  const box =
    shop(`[ramona:notify]\ndelivery=smtp://ops:${PASSWORD}@127.0.0.1:${port}/\nca=${CA}\nreceiver=ops@example.test
[program:web]\nnotify_fatal=now:web@example.test`);
  await started(box);
  const worker = await box.runningPid('worker');
  const mail = (subject: string) => until(() => mails.find((each) => each.subject.includes(subject)), subject);

  await box.ok('signal', 'USR1', 'worker');
  expect((await mail('worker wrote "error"')).text).toContain('ERROR: worker lost an order');
  await box.ok('signal', 'TERM', 'web');
  expect(await mail('web failed and stays down')).toMatchObject({ to: ['web@example.test'], secure: true });
  await box.ok('signal', 'TERM', 'worker');
  expect((await mail('worker failed')).to).toEqual(['ops@example.test']);
  await box.runningPid('worker', worker);
  await box.ok('wake_up');
  expect([(await box.node('web')).state, (await box.node('shop')).state]).toEqual(['failed', 'running']);
  expect((await box.run('check', 'web')).code).toBe(1);
  await box.ok('start', 'web');
});

test('a death within starttimeout is fatal in spite of autorestart, and a bad program is disabled', async () => {
  const box = shop(
    '[program:early]\ncommand=true\nautorestart=yes\nstarttimeout=60\npriority=300\n[program:web]\numask=9',
  );
  expect((await box.run('start', '--daemon')).code).toBe(1);
  await box.runningPid('worker');
  expect(await box.node('early')).toMatchObject({ state: 'failed', restarts: 0 });
  expect((await box.run('status', 'web')).stdout).toContain('cannot read umask');
});

test('backups are gzipped from the second on', async () => {
  const box = shop('[general]\nlogbackups=inf');
  await started(box);
  await box.ok('signal', 'USR2', 'db');
  const files = ['db.log.5.gz', 'db.log.4.gz', 'db.log.3.gz', 'db.log.2.gz', 'db.log.1', 'db.log'];
  const present = () => readdirSync(box.path('state/log')).filter((name) => name.startsWith('db.'));
  await until(
    () => box.read('state/log/db.log').endsWith('100000\n') && `${present().sort().reverse()}` === `${files}`,
  );
  const bytes = files.map((name) =>
    (name.endsWith('.gz') ? gunzipSync : Buffer.from)(readFileSync(box.path(`state/log/${name}`))),
  );
  const numbers = Buffer.concat(bytes).toString().trim().split('\n').slice(1);
  expect(numbers.join()).toBe(Array.from({ length: 100_000 }, (_, index) => index + 1).join());
});

test('stop --core sends QUIT first, to those that may dump core alone', async () => {
  const box = shop();
  await started(box);
  expect(await box.run('stop', '--core')).toMatchObject({ code: 2, stderr: expect.stringContaining('needs the path') });
  expect(await box.run('stop', '--core', 'db')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('limits.core'),
  });
  expect(said(box, 'db')).toHaveLength(1);

  expect(await box.ok('stop', '--core', 'shop')).toBe('shop is stopped\n');
  await box.ok('stop');
  expect([said(box, 'web')[1], said(box, 'db')[1]]).toEqual(['web got QUIT', 'db got TERM']);
});

test('later files are read again at a reload, and by a command that names only the first', async () => {
  const box = shop();
  const mode = (word: string) => box.write('extra.conf', `[env]\nSHOP_MODE=${word}`);
  await box.ok('start', '--daemon', '-c', 'shop.conf', '--conf', mode('first'));
  mode('second');
  await box.ok('reload', '-c', 'shop.conf');
  await box.ok('stop_supervisor');
  await box.ok('restart', 'db', '-c', 'shop.conf');
  const modes = () => said(box, 'db').flatMap((line) => /^db is (\w+)/.exec(line)?.[1] ?? []);
  await until(() => modes().length === 3);
  expect(modes()).toEqual(['first', 'second', 'second']);
});
