import { appendFileSync } from 'node:fs';
import { isRunning } from '../../e2e/support/sandbox';
import { pidOf, worker } from '../../e2e/support/services';
import { until } from '../../support/until';
import { button, closePages, excuse, row, selects, serve, SHOP, shows, visit } from './browser';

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
    expect((await page.getByRole('log').innerText()).replace(/^[\d:]+ /, '')).toBe(line);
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
});
