import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { isRunning } from '../e2e/support/sandbox';
import { pidOf, worker } from '../e2e/support/services';
import { until } from '../support/until';
import { button, closePages, excuse, newPage, row, selects, serve, shows, visit } from './page/browser';

const SHOP = {
  name: 'shop',
  strategy: 'rest_for_one',
  children: [worker('cache'), worker('db'), { name: 'front', children: [worker('web'), worker('api')] }],
};

describe('the web page', () => {
  afterEach(closePages);

  test('shows a kill with no refresh: in the tree, the budget, the story and the timeline', async () => {
    const { box, url } = await serve(SHOP);
    const page = await visit(`${url}#shop/front/web`);
    const pid = await pidOf(box, 'db');
    await shows(row(page, 'shop/db'), `pid ${pid}`);
    await shows(page.getByRole('figure', { name: 'Memory' }), /\d [KM]B/);
    await shows(page.getByRole('figure', { name: 'CPU' }), /\d%/);

    await box.kill(pid);
    await shows(row(page, 'shop/db'), `pid ${await pidOf(box, 'db', pid)}`);
    expect(await row(page, 'shop').getByRole('meter').getAttribute('aria-valuenow')).toBe('1');
    await shows(page.getByRole('region', { name: 'Why' }), /web was restarted .* db was killed by SIGKILL/);
    await shows(
      page.locator('.caption'),
      'db was killed by SIGKILL → shop applied rest_for_one → api and web went with it',
    );
    const victims = await page.locator('[data-culprit="shop/db"] .victim').getAttribute('d');
    expect(victims.match(/M/g)).toHaveLength(2);
  });

  test('restarts, stops and starts a service, and asks first about a supervisor', async () => {
    const { box, url } = await serve(SHOP);
    const page = await visit(url);
    const [first, api] = [await pidOf(box, 'web'), await pidOf(box, 'api')];
    await row(page, 'shop/front/web').click();
    await button(page, 'Restart').click();
    await shows(row(page, 'shop/front/web'), `pid ${await pidOf(box, 'web', first)}`);
    await button(page, 'Stop').click();
    await shows(row(page, 'shop/front/web'), 'held');
    await button(page, 'Start').click();
    await shows(row(page, 'shop/front/web'), 'running');

    const orders: string[] = [];
    page.on('request', (sent) => sent.method() === 'POST' && orders.push(sent.url().slice(url.length)));
    await row(page, 'shop/front').click();
    await button(page, 'Stop').click();
    await shows(page.getByRole('alertdialog'), 'This stops 2 running services');
    await page.keyboard.press('Enter');
    await button(page, 'Restart').click();
    expect(isRunning(api)).toBe(true);
    await button(page, 'One at a time').click();
    await pidOf(box, 'api', api);
    expect(orders).toEqual(['api/v1/restart?path=shop%2Ffront&rolling=true']);
  });

  test('says why an action failed', async () => {
    excuse(/status of 409/);
    const { url } = await serve({ name: 'r', children: [worker('old', { disabled: 'it has been retired' })] });
    const page = await visit(`${url}#r/old`);
    await button(page, 'Start').click();
    await shows(page.getByRole('alert'), /Could not start r\/old.*it has been retired/);
  });

  test('keeps names and log lines as text, and follows, searches and bounds the log', async () => {
    const name = '<script>alert(1)<img src=x onerror=alert(2)> #?&%';
    const line = '<script>alert(3)</script><b id="bold">';
    const { box, url } = await serve({ name: 'r', children: [worker('a', { name, stdout: 'a.log' })] });
    const page = await visit(url);
    await page.getByRole('treeitem').filter({ hasText: name }).click();
    await shows(page.getByRole('heading', { level: 2 }), `r/${name}`);
    await shows(page.getByRole('log'), 'up');
    appendFileSync(box.path('a.log'), `${'filler\n'.repeat(3000)}${line}\n`);
    await shows(page.getByRole('log'), line);
    expect(await page.getByRole('log').locator('div').count()).toBe(1000);
    await until(() => page.getByRole('log').evaluate((log) => log.scrollTop + log.clientHeight > log.scrollHeight - 2));

    await page.getByRole('log').evaluate((log) => (log.scrollTop = 0));
    await button(page, 'Follow').waitFor();
    appendFileSync(box.path('a.log'), 'newer\n');
    await button(page, 'Follow').click();
    await shows(page.getByRole('log'), 'newer');

    await page.getByLabel('Search the log').fill('ALERT(');
    await shows(page.getByRole('status'), '1 of the last 1000 lines');
    expect(await page.getByRole('log').innerText()).toBe(line);
    expect(await page.locator('body script, main img, #bold').count()).toBe(0);
    await page.reload();
    await selects(page, `r/${name}`);
  });

  test('lights up what would go with a death, in order, and kills nothing', async () => {
    const { box, url } = await serve(SHOP);
    const page = await visit(`${url}#shop/db`);
    const pid = await pidOf(box, 'db');
    await button(page, 'What if this dies?').click();
    await shows(page.getByRole('status'), 'If db dies: 3 services restart');
    const lit = await page
      .locator('[data-fate]')
      .evaluateAll((rows) =>
        rows.map((row) => `${row.dataset.path}: ${row.querySelector('.fate').textContent.trim()}`),
      );
    expect(lit).toEqual([
      'shop: steps in',
      'shop/db: 1 dies, restarts',
      'shop/front/web: 2 restarts',
      'shop/front/api: 3 restarts',
    ]);
    await page.getByLabel('5×').check();
    await shows(page.getByRole('status'), 'shop gives up; the daemon exits with code 1 after 4 deaths');
    expect(isRunning(pid)).toBe(true);
  });

  test("shows a watch's steps, and a run that fails", async () => {
    const steps = [
      { name: 'build', run: 'true' },
      { name: 'check', run: 'test ! -e broken.txt' },
    ];
    const { box, url } = await serve({ name: 'r', children: [{ name: 'site', type: 'watch', files: '*.txt', steps }] });
    const page = await visit(`${url}#r/site`);
    const details = page.getByRole('region', { name: 'Details' });
    await shows(details, /build passed.*check passed/);
    box.write('broken.txt', '');
    await shows(details, /build passed.*check failed \(code 1\)/);
    await shows(page.locator('.caption'), 'check exited with code 1');
  });

  test('is worked by keyboard alone', async () => {
    const { box, url } = await serve(SHOP);
    const page = await visit(url);
    const press = async (...keys: string[]) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await page.locator('[role=tree]:focus').waitFor();
    await press('End');
    await selects(page, 'shop/front/api');
    await press('ArrowLeft', 'ArrowLeft');
    await row(page, 'shop/front/api').waitFor({ state: 'detached' });
    expect(await row(page, 'shop/front').getAttribute('aria-expanded')).toBe('false');

    await press('/', 'w', 'e', 'Enter');
    await selects(page, 'shop/front/web');
    expect(await page.getByRole('treeitem').count()).toBe(3);
    await press('w');
    await shows(page.getByRole('status'), 'If web dies: 1 service restarts');

    const pid = await pidOf(box, 'web');
    await press('Enter', 'Tab', 'Tab', 'Tab', 'Enter');
    await pidOf(box, 'web', pid);
    await press('Escape');
    await page.locator('[role=tree][data-what-if=false]:focus').waitFor();
  });

  test('says when the daemon is gone, and finds the next one', async () => {
    excuse(/net::ERR_/);
    const { box, url } = await serve(SHOP);
    const page = await visit(url);
    await box.kill((await box.status()).daemon.pid);
    await shows(page.getByRole('alert'), /The daemon is not answering.*may still be running/);
    await shows(page.getByRole('banner'), /last seen\s*4 running/);
    expect(await button(page, 'Restart').isDisabled()).toBe(true);

    await box.ok('start', '--daemon');
    await shows(page.getByRole('banner'), `pid ${(await box.status()).daemon.pid}`);
    expect(await page.getByRole('alert').count()).toBe(0);

    await box.ok('stop');
    await shows(page.getByRole('alert'), 'All its services had stopped');
    await shows(page.getByRole('banner'), /last seen\s*4 stopped/);
  });

  test('asks nothing while its tab is hidden, and catches up after', async () => {
    const { box, url } = await serve(SHOP);
    const page = await newPage();
    const open = new Set();
    page.on('request', (sent) => open.add(sent));
    for (const end of ['requestfinished', 'requestfailed'] as const) page.on(end, (sent) => open.delete(sent));
    await page.clock.install();
    await page.goto(url);
    await shows(page.getByRole('log'), 'up');
    // A headless browser never hides a tab by itself.
    const setHidden = (value: boolean) =>
      page.evaluate((value) => {
        Object.defineProperty(document, 'hidden', { value, configurable: true });
        document.dispatchEvent(new Event('visibilitychange'));
      }, value);

    await setHidden(true);
    await until(() => open.size === 0, 'the streams to close');
    const asked: string[] = [];
    page.on('request', (sent) => asked.push(sent.url()));
    await page.clock.runFor(120_000);
    await box.ok('stop', 'db');
    expect(asked).toEqual([]);
    await setHidden(false);
    await shows(row(page, 'shop/db'), 'held');
  });

  test("follows the system's dark setting, and remembers another choice", async () => {
    const page = await visit((await serve(SHOP)).url, { colorScheme: 'dark' });
    const ground = () => page.locator('body').evaluate((body) => getComputedStyle(body).backgroundColor);
    expect(await ground()).toBe('rgb(10, 15, 14)');
    await button(page, 'Switch between light and dark').click();
    await page.reload();
    await page.getByRole('tree').waitFor();
    expect(await ground()).toBe('rgb(238, 236, 228)');
  });

  test('keeps the document small with 1,000 services', async () => {
    const children = Array.from({ length: 1000 }, (_, n) => ({ name: `s${n}`, command: 'true', autostart: false }));
    const { url } = await serve({ name: 'r', children });
    const page = await visit(url);
    await shows(page.getByRole('banner'), '1000 stopped');
    await page.getByRole('tree').press('End');
    await selects(page, 'r/s999');
    await page.getByRole('tree').evaluate((tree) => (tree.scrollTop = tree.scrollHeight / 2));
    await row(page, 'r/s505').waitFor();
    expect(await page.getByRole('treeitem').count()).toBeLessThan(50);
    expect(await page.locator('*').count()).toBeLessThan(1500);
  });

  test("fits a phone, behind a proxy's prefix and a password", async () => {
    const credentials = { username: 'ada', password: 'secret' };
    const { port } = await serve(SHOP, credentials);
    const proxy = createServer(({ method, url = '', headers }, response) => {
      if (!url.startsWith('/ops/')) return void response.writeHead(404).end();
      const onward = request({ host: '127.0.0.1', port, method, headers, path: url.slice('/ops'.length) }, (answer) => {
        response.writeHead(answer.statusCode, answer.headers).flushHeaders();
        answer.pipe(response);
      });
      response.on('close', () => onward.destroy());
      onward.on('error', () => response.destroy()).end();
    });
    await once(proxy.listen(0, '127.0.0.1').unref(), 'listening');
    const page = await visit(`http://127.0.0.1:${(proxy.address() as AddressInfo).port}/ops/`, {
      httpCredentials: credentials,
      viewport: { width: 360, height: 740 },
      hasTouch: true,
    });
    page.on('close', () => proxy.close());

    await row(page, 'shop/cache').tap();
    await button(page, 'Restart').tap();
    await shows(page.getByRole('status'), 'Restarted shop/cache');
    for (const pane of ['Tree', 'Details', 'Timeline']) {
      await page.getByRole('radio', { name: pane }).check();
      expect(await page.getByRole('region', { name: pane }).evaluate(({ scrollWidth }) => scrollWidth)).toBe(360);
    }
  });
});
