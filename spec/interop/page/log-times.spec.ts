import { appendFileSync } from 'node:fs';
import { until } from '../../support/until';
import { button, closePages, row, selects, serve, shows, visit } from './browser';
import { worker } from '../../e2e/support/services';

const SCRIPT = `
  if [ -e ran ]; then seq -f 'later %g' 2000; exec sleep 300; fi
  touch ran; seq -f 'earlier %g' 2000
  until [ -e fail ]; do sleep 0.02; done
  echo 'Traceback: out of widgets'; exit 1`;
const TREE = { name: 'r', children: [worker('db'), { name: 'web', command: ['sh', '-c', SCRIPT], stdout: 'web.log' }] };

describe('the log on the web page', () => {
  afterEach(closePages);

  async function failed(options = {}) {
    const { box, url } = await serve(TREE);
    await until(() => box.read('web.log').includes('earlier 2000'));
    box.write('fail', '');
    await until(() => box.read('web.log').includes('later 2000'));
    const page = await visit(url, options);
    return { box, page, log: page.getByRole('log') };
  }

  const isInView = (line) =>
    line.evaluate((element) => {
      const [own, box] = [element, element.parentElement].map((each) => each.getBoundingClientRect());
      return own.top >= box.top && own.bottom <= Math.min(box.bottom, innerHeight);
    });

  test('opens at a failure that is clicked in the timeline, and goes back to following', async () => {
    const { box, page, log } = await failed();
    await page.locator('[data-culprit="r/web"] .fault').click();
    await selects(page, 'r/web');
    await shows(log, 'later 500');
    const marker = log.locator('.failure');
    expect(await marker.innerText()).toMatch(/^\d\d:\d\d:\d\d .*web exited .*1$/);
    const lastWords = marker.locator('xpath=preceding-sibling::div[1]');
    expect(await lastWords.innerText()).toMatch(/^\d\d:\d\d:\d\d Traceback: out of widgets$/);
    expect(await marker.locator('xpath=following-sibling::div[1]').innerText()).toMatch(/ later 1$/);
    expect([await isInView(lastWords), await isInView(marker)]).toEqual([true, true]);
    expect(await log.locator('div').count()).toBe(1000);

    await button(page, 'Follow').click();
    await shows(log, 'later 2000');
    const written = Date.parse((await log.locator('time').last().getAttribute('datetime'))!);
    await until(() => Date.now() > written + 1500);
    appendFileSync(box.path('web.log'), 'from another program\n');
    await shows(log, 'from another program');
    expect(await log.locator('div').last().locator('time').count()).toBe(0);

    await button(page, 'Show log').click();
    await marker.waitFor();
    await row(page, 'r/db').click();
    await row(page, 'r/web').click();
    await shows(log, 'from another program');
  });

  test('comes to the front on a narrow screen', async () => {
    const { page, log } = await failed({ viewport: { width: 390, height: 780 } });
    await page.getByRole('navigation').getByText('Timeline').click();
    await button(page, 'Show log').click();
    await shows(log, 'later 500');
    await until(() => isInView(log.locator('.failure')));
  });
});
