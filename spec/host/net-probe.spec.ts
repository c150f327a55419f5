import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { firstValueFrom } from 'rxjs';
import { netProbe } from '../../lib/host/net-probe';

let server: Server;
let port: number;

beforeEach(async () => {
  server = createServer(({ url = '' }, response) => url === '/hang' || response.writeHead(Number(url.slice(1))).end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  ({ port } = server.address() as AddressInfo);
});
afterEach(() => new Promise((resolve) => server.close(resolve)));

const get = (url: string) => firstValueFrom(netProbe({ kind: 'http', url }));

it('connects to a port', async () => {
  expect(await firstValueFrom(netProbe({ kind: 'tcp', host: '127.0.0.1', port }))).toBeUndefined();
});

it('takes 2xx and 3xx for health, and shows no password', async () => {
  const answers = await Promise.all([204, 302, 404].map((code) => get(`http://me:secret@127.0.0.1:${port}/${code}`)));
  expect(answers).toEqual([undefined, undefined, { failure: `http://127.0.0.1:${port}/404 answered 404` }]);
});

it('turns errors into failures of one line', async () => {
  expect((await get(`https://127.0.0.1:${port}/200`))?.failure).toMatch(/^cannot reach https:.*$/);
  expect(await get('no url')).toEqual({ failure: 'cannot reach no url: Invalid URL' });
});

it('hangs up when the try is abandoned', async () => {
  const trying = netProbe({ kind: 'http', url: `http://127.0.0.1:${port}/hang` }).subscribe();
  const [{ socket, headers }] = await once(server, 'request');
  trying.unsubscribe();
  await new Promise((resolve) => socket.once('close', resolve));
  expect(headers.connection).toBe('close');
});
