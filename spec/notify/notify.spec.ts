import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { lockHolder } from '../../lib/host';
import { Sandbox } from '../e2e/support/sandbox';
import { program } from '../library/support';
import { until } from '../support/until';
import { mailServer, muteServer, PASSWORD, receiver } from './servers';

const shop = (web = {}, rest = {}) => ({
  name: 'shop',
  children: [{ name: 'web', command: ['/bin/sh', '-c', 'echo "hello $SAY"; echo $$ >> pids; exec sleep 600'], ...web }],
  ...rest,
});
const nthPid = (box, nth) => until(() => Number(box.lines('pids')[nth - 1]));
const queuedFiles = (box) =>
  existsSync(`${box.store}.stash`) ? readdirSync(`${box.store}.stash`).filter((name) => /-.*json$/.test(name)) : [];

describe('notifications', () => {
  it("tell of a failed step with its watch's story, once", async () => {
    const hook = await receiver();
    const steps = [{ name: 'build', run: 'echo broken; exit 1', on_error: 'exit 3' }];
    const box = new Sandbox(
      { name: 'site', type: 'watch', files: 'src', steps },
      { notify: { webhook: hook.webhook } },
    );
    await box.run('single');
    const [{ subject, text }] = hook.messages();
    expect(subject).toBe(`[${hostname()}] site/build failed, and 1 more`);
    expect(text.match(/its last run failed: site\/build exited with code 1|broken/g)).toHaveLength(2);
  });

  it('mail the host, the path, the story and the last lines, and outlive a dead server and our own death', async () => {
    const [server, hook] = [await mailServer(), await receiver()];
    server.isDown = true;
    const env = { SAY: `${PASSWORD} ${server.settings.smtp} postgres://shop:dbw0rd@db` };
    const box = new Sandbox(shop({ env }), { notify: { ...server.settings, webhook: hook.webhook } });
    const daemon = box.begin(['start']);
    await box.kill(await nthPid(box, 1));
    await until(
      () => daemon.stdout.includes('will try again') && hook.posts.length > 0 && queuedFiles(box).length === 1,
    );
    const stashed = readFileSync(`${box.store}.stash/${queuedFiles(box)[0]}`, 'utf8');
    await box.kill(daemon.child.pid);

    server.isDown = false;
    box.begin(['start']);
    await until(() => queuedFiles(box).length === 0);
    expect(server.mails).toMatchObject([{ secure: true, user: 'ops', subject: `[${hostname()}] shop/web failed` }]);
    const [{ text }] = server.mails;
    expect(text).toMatch(
      /shop\/web was restarted at .* because shop\/web was killed by SIGKILL and shop is one_for_one/,
    );
    expect(text).toMatch(/hello \*{3} smtp:\/\/ops:\*{3}@\S+ postgres:\/\/shop:\*{3}@db/);
    expect(hook.messages()).toMatchObject([{ host: hostname(), items: [{ path: 'shop/web', occasion: 'failure' }] }]);
    const seen = [
      stashed,
      text,
      daemon.stdout,
      daemon.stderr,
      box.read('state/store.json'),
      await box.ok('status', '--json'),
    ];
    expect(seen.join()).not.toContain('w0rd');
    expect(box.read('state/store.json.journal')).toContain('hello *** smtp://ops:***@');
  });

  it('keep no restart and no stop waiting for a server that says nothing', async () => {
    const { port, sockets } = await muteServer();
    const box = new Sandbox(shop(), { notify: { smtp: `smtp://127.0.0.1:${port}`, to: 'ops@example.test' } });
    const daemon = box.begin(['start']);
    await box.kill(await nthPid(box, 1));
    await until(() => sockets.size > 0);
    await box.kill(await nthPid(box, 2));
    await nthPid(box, 3);
    await box.ok('stop');
    expect((await daemon.done).stdout).toContain('no answer by the time that we left');
    expect([sockets.size, queuedFiles(box).length]).toEqual([1, 1]);
  });

  it('get out before a root that gives up exits, with a count for the crash loop', async () => {
    const hook = await receiver();
    const entry = shop(
      { command: ['/bin/sh', '-c', 'echo broken; exit 7'], backoff: { max: '1ms' } },
      { window: '1h', adjustments: 20 },
    );
    expect((await new Sandbox(entry, { notify: { webhook: hook.webhook } }).run('start')).code).toBe(1);
    const items = hook.messages().flatMap((message) => message.items);
    const deaths = items.filter(({ occasion }) => occasion === 'failure');
    expect(hook.posts.length).toBeLessThanOrEqual(2);
    expect(deaths.reduce((sum, { count }) => sum + count, 0)).toBe(21);
    expect(items.find(({ occasion }) => occasion === 'give_up').story).toContain('    broken');
  });

  it('are sent by single once it has let go of the lock, and by only one of two', async () => {
    const hook = await receiver();
    const box = new Sandbox(shop(), { notify: { webhook: hook.webhook } });
    await box.ok('single');
    await box.kill(await nthPid(box, 1));
    let answer;
    hook.gate = new Promise((resolve) => (answer = resolve));
    const slow = box.begin(['single']);
    await until(() => hook.posts.length > 0);
    expect(lockHolder(`${box.store}.lock`)).toBeUndefined();
    await box.kill(await nthPid(box, 2));
    await box.ok('single');
    await nthPid(box, 3);
    answer();
    expect((await slow.done).code).toBe(0);
    await box.ok('single');
    expect([hook.posts.length, queuedFiles(box)]).toEqual([1, []]);
  });

  it('follow a reload, and say nothing of what an operator does', async () => {
    const [first, second] = [await receiver(), await receiver()];
    first.status = 503;
    const box = new Sandbox(shop());
    box.begin(['start']);
    await nthPid(box, 1);
    box.configure(shop(), { notify: { webhook: first.webhook } });
    await box.ok('reload');
    await box.ok('restart', 'web');
    await box.kill(await nthPid(box, 2));
    await until(() => first.posts.length > 0);
    box.configure(shop(), { notify: { webhook: second.webhook } });
    await box.ok('reload');
    await until(() => queuedFiles(box).length === 0);
    expect(second.messages()).toMatchObject([{ items: [{ count: 1, summary: 'shop/web was killed by SIGKILL' }] }]);
  });

  it('come from the library too, which then leaves nothing to keep its host alive', async () => {
    const [box, server] = [new Sandbox(), await mailServer()];
    const { done } = program(
      box,
      `const children = [{ name: 'job', notify: false, task: () => Promise.reject(new Error('boom')) }];
       await supervise({ simplevisor: { notify: ${JSON.stringify(server.settings)} }, entry: { name: 'app', adjustments: 0, children } });`,
    );
    expect(await done).toMatchObject({ code: 0 });
    expect(server.mails).toMatchObject([
      { subject: expect.stringContaining('app gave up'), text: expect.stringContaining('threw "boom"') },
    ]);
  });

  it("are tried by notify --test, which reports each server's answer", async () => {
    const [server, hook] = [await mailServer(), await receiver()];
    hook.status = 403;
    const box = new Sandbox(shop(), { notify: { ...server.settings, webhook: hook.webhook, command: 'true' } });
    expect(await box.run('notify', '--test')).toMatchObject({
      code: 1,
      stdout: 'smtp: sent: 250 queued as 42\ncommand: sent: it exited with code 0\n',
      stderr: expect.stringMatching(/^webhook: failed: 403 Forbidden: you asked/),
    });
    expect(await new Sandbox(shop()).run('notify', '--test')).toMatchObject({ code: 2 });
  });
});
