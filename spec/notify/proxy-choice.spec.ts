import { proxyFor } from '../../lib/notify/channels/proxy-choice';

const choice = (url: string, env: object) => proxyFor(new URL(url), { ...env })?.href;

it.each([
  ['https://a.test', { HTTPS_PROXY: 'http://p:1', HTTP_PROXY: 'http://q' }, 'http://p:1/'],
  ['http://a.test', { HTTPS_PROXY: 'http://p', HTTP_PROXY: 'q:3128' }, 'http://q:3128/'],
  ['https://a.test', { HTTP_PROXY: 'http://q' }, undefined],
  ['https://a.test', { https_proxy: 'https://lower', HTTPS_PROXY: 'http://upper' }, 'https://lower/'],
  ['https://a.test', { https_proxy: '', HTTPS_PROXY: 'http://upper' }, 'http://upper/'],
  ['http://localhost', { http_proxy: 'http://p' }, undefined],
  ['http://[::1]', { http_proxy: 'socks5://p' }, undefined],
  ['http://localhost', { http_proxy: 'http://127.0.0.1:1' }, 'http://127.0.0.1:1/'],
])('%s with %j goes to %s', (url, env, expected) => expect(choice(url, env)).toBe(expected));

it.each([
  ['*', 'a.test', true],
  ['x.test, A.test', 'a.test', true],
  ['a.test', 'b.a.test.', true],
  ['.a.test', 'a.test', true],
  ['*.a.test', 'b.a.test', true],
  ['a.test', 'data.test', false],
  ['a.test:443', 'a.test', true],
  ['a.test:443', 'a.test:8443', false],
  ['192.0.2.0/24', '192.0.2.7', true],
  ['192.0.2.0/30,2.7,192.0.2.0/99,,', '192.0.2.7', false],
  ['2001:db8:0::1', '[2001:db8::1]', true],
  ['[2001:db8::1]:443', '[2001:db8::1]', true],
  ['2001:db8::/32', '[2001:db8::1]', true],
])('NO_PROXY=%s covers %s: %s', (list, host, isDirect) => {
  for (const name of ['NO_PROXY', 'no_proxy'])
    expect(choice(`https://${host}`, { HTTPS_PROXY: 'p', [name]: list }) === undefined).toBe(isDirect);
});

it('names a variable that it cannot use, without its password', () => {
  expect(() => choice('https://a.test', { HTTPS_PROXY: 'socks5://u:secret@p' })).toThrow(
    new Error('HTTPS_PROXY is not an http:// or https:// URL, set it to one or add a.test to NO_PROXY'),
  );
});
