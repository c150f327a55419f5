import { freePort } from '../../e2e/operating/support';
import { pidOf } from '../../e2e/support/services';
import { withTls } from '../tls/support';
import { button, closePages, excuse, row, SHOP, shows, visit } from './browser';

const LOGIN = { username: 'ops', password: 'sesame' };
const ACTIONS = /^(Start|Stop|Restart)$/;

describe('the web page beyond loopback', () => {
  afterEach(closePages);

  test('has no actions at a read-only address, and acts over HTTPS at the one beside it', async () => {
    const { box, url, http } = await withTls(LOGIN);
    const port = await freePort();
    const showing = { listen: `tcp://127.0.0.1:${port}`, read_only: true };
    box.configure(SHOP, { http: [http, showing] });
    await box.startDaemon();

    const viewer = await visit(`http://127.0.0.1:${port}/#shop/db`);
    await shows(viewer.getByRole('banner'), 'read-only');
    await shows(viewer.getByRole('figure', { name: 'Memory' }), /\d [KM]B/);
    expect(await viewer.getByRole('button', { name: ACTIONS }).count()).toBe(0);

    const operator = await visit(`${url}/#shop/db`, { ignoreHTTPSErrors: true, httpCredentials: LOGIN });
    expect(await operator.getByText('read-only').count()).toBe(0);
    const pid = await pidOf(box, 'db');
    await button(operator, 'Restart').click();
    await shows(row(viewer, 'shop/db'), `pid ${await pidOf(box, 'db', pid)}`);
    await button(viewer, 'What if this dies?').click();
    await viewer.locator('.what-if-button[aria-pressed=true]').waitFor();

    excuse(/Failed to load resource|network error/);
    await row(operator, 'shop/front').click();
    await button(operator, 'Stop').click();
    await operator.getByRole('alertdialog').waitFor();
    box.configure(SHOP, { http: [{ ...http, read_only: true }, showing] });
    await box.ok('reload');
    await shows(operator.getByRole('banner'), 'read-only');
    expect(await operator.getByRole('alertdialog').count()).toBe(0);
    expect(await operator.getByRole('button', { name: ACTIONS }).count()).toBe(0);
  });
});
