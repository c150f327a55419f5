import { closePages, row, serve, shows, visit } from './browser';

describe('the web page', () => {
  afterEach(closePages);

  test('what a service sends as its status is shown as text, in its row and in its details', async () => {
    const text = '<b>3</b> clients';
    const command = `systemd-notify --ready --status='${text}'; exec sleep 300`;
    const { url } = await serve({
      name: 'shop',
      children: [{ name: 'db', command, shell: true, ready: { notify: true } }],
    });
    const page = await visit(url);
    await shows(row(page, 'shop/db'), text);
    await row(page, 'shop/db').click();
    await shows(page.locator('.facts'), text);
  });
});
