import { randomInt } from 'node:crypto';
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';

/** Below the ports that a system hands out by itself, to `listen(0)` and to every client. */
const RANGE = [20_000, 30_000] as const;

const claims: Socket[] = [];
// The benchmark uses this outside jest.
globalThis.afterAll?.(() => claims.splice(0).forEach((claim) => claim.close()));

/**
 * A TCP port on loopback that stays free for this file's specs. We hold the UDP port of that number, and so keep out
 * every other worker and every other run of the suite.
 */
export async function freePort() {
  for (;;) {
    const port = randomInt(...RANGE);
    const [claim, server] = [createSocket('udp4'), createServer()];
    try {
      await once(claim.bind(port, '127.0.0.1'), 'listening');
      await once(server.listen(port, '127.0.0.1'), 'listening');
      await once(server.close(), 'close');
      claims.push(claim);
      return port;
    } catch (error) {
      claim.close();
      if (error.code !== 'EADDRINUSE') throw error;
    }
  }
}
