import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { send } from '../../lib/api/http';
import { Router } from '../../lib/api/router';
import { until } from '../support/until';

test('clients that take no answers cost bounded memory, the oldest being dropped', async () => {
  const answered: ServerResponse[] = [];
  const large = 'x'.repeat(30 * 2 ** 20);
  const router = new Router([
    { method: 'GET', path: '/large', answer: async ({ response }) => send(response, 200, 'text/plain', large) },
  ]);
  const server = createServer((request, response) =>
    router.handle(request, response, {}).then(() => answered.push(response)),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');

  for (let count = 1; count <= 5; count++) {
    const client = connect((server.address() as AddressInfo).port, '127.0.0.1');
    client.on('error', () => undefined).write('GET /large HTTP/1.1\r\nHost: localhost\r\n\r\n');
    server.once('close', () => client.destroy());
    await until(() => answered.length === count);
  }
  const dropped = answered.map(({ destroyed }) => destroyed);
  server.closeAllConnections();
  await once(server.close(), 'close');
  expect(dropped).toEqual([true, true, false, false, false]);
});
