import { once } from 'node:events';
import net from 'node:net';
import { bindPort } from '../../../lib/host/sockets/descriptor';
import { bindByNode } from '../../../lib/host/sockets/node-socket';
import { freePort } from '../../support/ports';

describe('on a Node that has dropped its private way to bind', () => {
  const original = net['_createServerHandle'];
  beforeAll(() => void (net['_createServerHandle'] = undefined));
  afterAll(() => void (net['_createServerHandle'] = original));

  test('the Linux host still holds a socket, and finds an address in use', async () => {
    const port = await freePort();
    const socket = bindPort('127.0.0.1', port);
    try {
      socket.listen(8);
      const client = net.connect(port, '127.0.0.1');
      await once(client, 'connect');
      client.destroy();
      expect(() => bindPort('127.0.0.1', port)).toThrow('EADDRINUSE');
    } finally {
      socket.close();
    }
  });

  test('the portable host says what would help', () => {
    expect(() => bindByNode('127.0.0.1', 1, 4)).toThrow('install our optional dependency koffi');
  });
});
