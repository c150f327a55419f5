import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { createServer as createHttpServer, type IncomingMessage, request } from 'node:http';
import { createServer } from 'node:net';
import { dirname } from 'node:path';
import { askDaemon, CONTROL_ROUTE, DaemonLost } from '../../lib/api/client';
import type { ControlBackend } from '../../lib/api/requests';
import { ControlServer } from '../../lib/api/server';
import { Router } from '../../lib/api/router';
import { UsageError } from '../../lib/util/errors';
import { useFolder } from '../store/support';

const at = useFolder();
const STOP = { command: 'stop_all' } as const;
const DONE = { notes: ['done'], problems: [] };

let server: ControlServer | undefined;
afterEach(() => server?.stopListening());

async function listen(socket: string, leave: ControlBackend['leave'] = async () => DONE) {
  mkdirSync(dirname(socket), { recursive: true });
  server = new ControlServer(socket, { leave } as ControlBackend, new Router([]));
  await server.listen();
  return server;
}

async function statusOfPost(path: string, body: string) {
  const call = request({ socketPath: at('sock'), method: 'POST', path, agent: false });
  // The server may hang up on a large request before all of it is sent.
  call.on('error', () => undefined).end(body);
  const response = await new Promise<IncomingMessage>((resolve) => call.on('response', resolve));
  return response.resume().statusCode;
}

test('two sockets whose long names differ only at the end are told apart', async () => {
  const [one, other] = ['1', '2'].map((ending) => at(`${'folder'.repeat(30)}/${'name'.repeat(40)}${ending}`));
  await listen(one);
  expect([await askDaemon(one, STOP), await askDaemon(other, STOP)]).toEqual([DONE, undefined]);
});

test('a socket that a cleaner removed is made anew', async () => {
  const server = await listen(at('sock'));
  rmSync(at('sock'));
  expect(await askDaemon(at('sock'), STOP)).toBeUndefined();
  await server.listen();
  expect(await askDaemon(at('sock'), STOP)).toEqual(DONE);
});

test("a usage error stays one on its way to the client, and the daemon's own does not become one", async () => {
  const errors = [new UsageError('no such path'), new Error('it broke')];
  await listen(at('sock'), (children) => Promise.reject(errors[children ? 0 : 1]));
  for (const [index, command] of (['stop_all', 'stop_supervisor'] as const).entries()) {
    const error = await askDaemon(at('sock'), { command }).catch((thrown) => thrown);
    expect([error.constructor, error.message]).toEqual([errors[index].constructor, errors[index].message]);
  }
});

test('the code of an error, and of a refusal, crosses the socket', async () => {
  const refused = { notes: [], problems: ['not now'], refusal: 'tree_stopping' } as const;
  await listen(at('sock'), async (withChildren) => {
    if (withChildren) return refused;
    throw new UsageError('there is no "a" that is the only one', 'ambiguous_path');
  });
  expect(await askDaemon(at('sock'), STOP)).toEqual(refused);
  await expect(askDaemon(at('sock'), { command: 'stop_supervisor' })).rejects.toMatchObject({ code: 'ambiguous_path' });
  await expect(askDaemon(at('sock'), { command: 'dance' } as never)).rejects.toMatchObject({ code: 'unknown_request' });
});

test.each([
  ['there is no "wbe"; did you mean "shop/web"?', 'no_such_node'],
  ['"LOUD" is not a signal', 'usage'],
])('the reply %j of a daemon of version 0.1.0, which has no code, is taken as %s', async (message, code) => {
  const released = createHttpServer((_, response) => response.writeHead(400).end(JSON.stringify({ error: message })));
  await once(released.listen(at('sock')), 'listening');
  const error = await askDaemon(at('sock'), STOP).catch((thrown) => thrown);
  released.close();
  expect(error).toBeInstanceOf(UsageError);
  expect(error).toMatchObject({ message, code });
});

test('a bad request is refused, and the next good one is answered', async () => {
  await listen(at('sock'));
  expect(await statusOfPost('/elsewhere', '{}')).toBe(404);
  expect(await statusOfPost(CONTROL_ROUTE, '{"command":')).toBe(400);
  expect(await statusOfPost(CONTROL_ROUTE, '{"command":"stop"}')).toBe(400);
  expect(await statusOfPost(CONTROL_ROUTE, ' '.repeat(1024 * 1024 + 1))).toBe(413);
  expect(await askDaemon(at('sock'), STOP)).toEqual(DONE);
});

test('a daemon that goes away before it answers is not taken for one that was never there', async () => {
  const dying = createServer((client) => client.once('data', () => client.destroy())).listen(at('sock'));
  await once(dying, 'listening');
  await expect(askDaemon(at('sock'), STOP)).rejects.toBeInstanceOf(DaemonLost);
  dying.close();
});
