import { freePort } from '../e2e/operating/support';
import { Sandbox } from '../e2e/support/sandbox';
import { worker } from '../e2e/support/services';

test('the page and its files need the password, come under the policy, and lead to no other file', async () => {
  const port = await freePort();
  const http = { listen: `tcp://127.0.0.1:${port}`, username: 'ada', password: 'secret' };
  await new Sandbox({ children: [worker('a')] }, { http }).ok('start', '--daemon');
  const get = (path: string, headers: Record<string, string> = { authorization: `Basic ${btoa('ada:secret')}` }) =>
    fetch(`http://127.0.0.1:${port}/${path}`, { headers });

  const files = (await (await get('')).text()).match(/(?<=(href|src)=")[^"]+/g);
  expect(files).toEqual(['web/icon.svg', 'web/app.css', 'web/app.js']);
  for (const path of ['', ...files]) {
    const { status, headers } = await get(path);
    expect(status).toBe(200);
    expect(headers.get('content-security-policy')).toMatch(/^default-src 'none';.* frame-ancestors 'none'/);
    expect(headers.get('content-security-policy')).not.toContain('unsafe');
    expect((await get(path, {})).status).toBe(401);
  }
  for (const path of ['web/..%2Fcli.js', 'web/constructor', 'app.js']) expect((await get(path)).status).toBe(404);
});
