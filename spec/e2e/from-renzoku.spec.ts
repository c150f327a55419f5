import { until } from '../support/until';
import { example, event, freePort, get } from './operating/support';

test('examples/renzoku serves each good edit, and keeps serving through a bad one', async () => {
  const port = await freePort();
  const box = example('renzoku', { PORT: port });
  const serves = (text) => until(async () => (await get(port).catch(() => '')) === text, text);

  await box.ok('start', '--daemon', '--store', box.store);
  await serves('Open for business.\n');

  box.replace('pages/home.txt', 'Closed for lunch.\n');
  await serves('Closed for lunch.\n');

  box.replace('pages/news.txt', 'DRAFT\n');
  await event(box, 'exited', 'No Drafts', 3);
  expect(await get(port)).toBe('Closed for lunch.\n');
  await until(
    async () => /No Drafts +failed .*, code 0\n/.test(await box.ok('status', '--store', box.store)),
    'the failure in status',
  );

  box.replace('pages/news.txt', 'Back at two.\n');
  await serves('Closed for lunch.\nBack at two.\n');
});
