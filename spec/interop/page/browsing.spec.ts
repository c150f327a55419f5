import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pidOf } from '../../e2e/support/services';
import { until } from '../../support/until';
import { button, closePages, excuse, newPage, row, selects, serve, SHOP, shows, visit } from './browser';

describe('the web page, in any circumstances', () => {
  afterEach(closePages);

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
