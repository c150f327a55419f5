// Private authorities and proxies.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { connect } from 'node:net';
import { rootCertificates } from 'node:tls';
import { firstValueFrom } from 'rxjs';
import { configFromObject } from '../../lib/config';
import { netProbe } from '../../lib/host/net-probe';
import { VirtualClock } from '../../lib/host/virtual/clock';
import { channelsOf, SEND_TIMEOUT_MS } from '../../lib/notify/channels';
import { testMessage } from '../../lib/notify/message';
import { CA, listening, mailServer, muteServer, receiver } from '../notify/servers';
import { until } from '../support/until';
import { Sandbox } from './support/sandbox';

const identity = { cert: readFileSync(CA), key: readFileSync(CA.replace(/crt$/, 'key')) };

it.each(['ready', 'health'])('a %s probe accepts a private certificate only with ca', async (key) => {
  const { port } = await listening(createHttpsServer(identity, (_, response) => response.end()));
  const failureWith = async (ca?: string) => {
    const entry = { name: 'a', command: 'x', [key]: { http: `https://127.0.0.1:${port}/`, ca } };
    return (await firstValueFrom(netProbe(configFromObject({ entry }, '/', {}).config.root[key].check)))?.failure;
  };
  expect(await failureWith(CA)).toBeUndefined();
  expect(await failureWith()).toMatch(/self.signed certificate, name its authority's file in the probe's ca$/);
  expect(await failureWith(`${CA}.gone`)).toMatch(/cannot read .*gone: no such file/);
});

it.each([
  ['NODE_EXTRA_CA_CERTS', { NODE_EXTRA_CA_CERTS: CA }],
  ["the system's store", { NODE_OPTIONS: '--use-openssl-ca', SSL_CERT_FILE: CA }],
])('notify.ca leaves the trust in %s, for mail and webhooks', async (_, env) => {
  const [mail, hook, sandbox] = [await mailServer(), await receiver(true), new Sandbox()];
  const ca = sandbox.write('other.pem', rootCertificates[0]);
  sandbox.configure({ children: [] }, { notify: { ...mail.settings, webhook: hook.webhook, ca } });
  Object.assign(sandbox.env, env);
  await sandbox.ok('notify', '--test');
  expect([mail.mails.length, hook.posts.length]).toEqual([1, 1]);
});

describe('a webhook behind a proxy', () => {
  const { env } = process;
  afterEach(() => (process.env = env));

  function send(webhook: string, variables: object, clock = new VirtualClock()) {
    process.env = { ...variables };
    const channels = channelsOf({ webhook, ca: CA }, (text) => text, clock);
    return channels.webhook({ message: testMessage('shop', 0) }, new AbortController().signal);
  }

  /** Every tunnel leads to `port` on loopback, whichever host is asked for. With no port, it is closed at once. */
  async function proxy({ port = 0, answer = '200 OK', secure = false }) {
    const asked = [];
    const server = (secure ? createHttpsServer(identity) : createServer()).on('connect', (request, client) => {
      asked.push([request.url, request.headers['proxy-authorization'], request.headers.authorization]);
      client.write(`HTTP/1.1 ${answer}\r\n\r\n`);
      if (!port) return client.end();
      const target = connect(port, '127.0.0.1').on('error', () => client.destroy());
      client.on('close', () => target.destroy());
      client.pipe(target).pipe(client);
    });
    return { asked, url: `http${secure ? 's' : ''}://u:p%40ss@127.0.0.1:${(await listening(server)).port}` };
  }

  it.each([false, true])(
    'goes in a tunnel, and each side gets its own login (TLS to the proxy: %s)',
    async (secure) => {
      const { port, posts } = await receiver(true);
      const { asked, url } = await proxy({ port, secure });
      expect(await send('https://ops:x@localhost:1/hook?a', { HTTPS_PROXY: url })).toMatchObject({ outcome: 'sent' });
      expect(asked).toEqual([['localhost:1', `Basic ${btoa('u:p@ss')}`, undefined]]);
      const headers = { host: 'localhost:1', authorization: `Basic ${btoa('ops:x')}` };
      expect(posts).toMatchObject([{ url: '/hook?a', headers }]);
      expect(posts[0].headers).not.toHaveProperty('proxy-authorization');
    },
  );

  it.each(['hooks.test', '127.0.0.2'])("checks the certificate against %s, not the proxy's name", async (host) => {
    const { port, posts } = await receiver(true);
    const { answer } = await send(`https://${host}/`, { https_proxy: (await proxy({ port })).url });
    expect([answer, posts]).toEqual([expect.stringContaining('does not match'), []]);
  });

  it('asks for the whole URL when it is plain HTTP, unless NO_PROXY covers it', async () => {
    const [via, hook] = [await receiver(), await receiver()];
    const HTTP_PROXY = `http://127.0.0.1:${via.port}`;
    await send(hook.webhook, { HTTP_PROXY });
    await send(hook.webhook, { HTTP_PROXY, NO_PROXY: '127.0.0.1' });
    expect([via.posts, hook.posts]).toMatchObject([[{ url: hook.webhook }], [{ url: '/hook' }]]);
  });

  it.each([
    ['407 Who Are You', /^cannot use the proxy 127.0.0.1:\d+: it answered 407 Who Are You for hooks.test:443$/],
    ['200 OK', /disconnected|ECONNRESET|EPIPE/],
  ])('fails when the proxy says %s and hangs up', async (answer, expected) => {
    const result = await send('https://hooks.test/', { HTTPS_PROXY: (await proxy({ answer })).url });
    expect(result).toEqual({ outcome: 'failed', answer: expect.stringMatching(expected) });
  });

  it('hangs up on a proxy that never answers', async () => {
    const [{ port, sockets }, clock] = [await muteServer(), new VirtualClock()];
    const result = send('https://hooks.test/', { HTTPS_PROXY: `127.0.0.1:${port}` }, clock);
    await until(() => sockets.size > 0);
    clock.advance(SEND_TIMEOUT_MS);
    expect(await result).toEqual({ outcome: 'failed', answer: 'no answer in 30s' });
    await until(() => [...sockets].every((socket) => socket.destroyed));
  });
});
