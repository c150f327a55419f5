import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { encodeCall } from '../../lib/supervisord/xml';
import { freePort } from '../e2e/operating/support';
import { Sandbox } from '../e2e/support/sandbox';
import { Client, serving, shell, sleeper, tree } from '../supervisord/rpc/support';
import { until } from '../support/until';

const CALL = encodeCall({ method: 'supervisor.getState', params: [] });
const statusOf = async (client: Client, options = {}, body = CALL) => (await client.post(body, options)).status;

async function onPort(keys: object = {}, settings: object = {}) {
  const port = await freePort();
  const http = { listen: `tcp://127.0.0.1:${port}`, ...keys };
  return { ...(await serving(tree(sleeper('web')), { http, ...settings })), http, port, client: new Client({ port }) };
}

test.each([
  ['plain', 'sésame:open'],
  ['hashed', `{SHA}${createHash('sha1').update('sésame:open').digest('hex')}`],
])('a %s password guards every route, and is written nowhere', async (_, password) => {
  const { client, sandbox } = await onPort({ username: 'ops', password }, { loglevel: 'debug' });
  expect(await client.post(CALL)).toMatchObject({
    status: 401,
    headers: { 'www-authenticate': 'Basic realm="default"' },
  });
  for (const auth of ['ops:', 'ops:sésame', 'op:sésame:open', 'ops', `ops:{SHA}${password.slice(5)}`])
    expect(await statusOf(client, { auth })).toBe(401);
  for (const path of ['/logtail/web', '/mainlogtail', '/nowhere'])
    expect(await statusOf(client, { method: 'GET', path }, '')).toBe(401);
  expect(await statusOf(client, { auth: 'ops:sésame:open', headers: { host: 'proxy.example' } })).toBe(200);

  const files = readdirSync(sandbox.path('state'), { recursive: true }).map((name) => `state/${name}`);
  const written = files
    .filter((name) => statSync(sandbox.path(name), { throwIfNoEntry: false })?.isFile())
    .map((name) => sandbox.read(name));
  expect(written.join()).toContain('listening on tcp://127.0.0.1');
  expect(written.join() + JSON.stringify(await sandbox.status())).not.toContain(password);
});

test('the pages of other sites are kept out of a port with no password', async () => {
  const { client, port } = await onPort();
  for (const headers of [{}, { host: `localhost:${port}` }, { host: '[::1]' }, { origin: `http://127.0.0.1:${port}` }])
    expect(await statusOf(client, { headers })).toBe(200);
  for (const headers of [
    { origin: 'http://other.example' },
    { origin: 'null' },
    { origin: `http://127.0.0.1:${port + 1}` },
    { host: 'other.example', origin: 'http://other.example' },
    { host: '127.0.0.1.other.example' },
  ])
    expect(await statusOf(client, { headers })).toBe(403);
});

test('bad requests are refused, and the next is served', async () => {
  const { client, port } = await onPort();
  expect(await statusOf(client, {}, `<!DOCTYPE a>${CALL}`)).toBe(400);
  expect(await statusOf(client, { method: 'GET' }, '')).toBe(405);
  expect([await statusOf(client, { path: '/RPC2/' }), await statusOf(client, { path: '/RPC2/x' })]).toEqual([200, 404]);
  expect(await statusOf(client, { path: '/control' }, '{"command":"stop_all"}')).toBe(404);

  const raw = `POST /RPC2 HTTP/1.1\r\nContent-Length: ${CALL.length}\r\n\r\n${CALL}`;
  connect(port, '127.0.0.1').end(raw.slice(0, -10)).resume();
  const pipelined = connect(port, '127.0.0.1');
  pipelined.write(raw + raw);
  expect((await text(pipelined)).match(/HTTP\/1.1 \d+/g)).toEqual(['HTTP/1.1 200', 'HTTP/1.1 503']);
  expect(await statusOf(client, {}, CALL.padEnd(2 ** 20))).toBe(200);
});

test('a request over 1 MiB is refused at every address and route, and nothing is done about it', async () => {
  const { client, sandbox } = await onPort();
  const huge = CALL.padEnd(2 ** 20 + 1);
  const routes = ['POST /RPC2', 'POST /api/v1/stop?path=web', 'GET /api/v1/events', 'GET /healthz', 'GET /'];
  const addresses = [
    [client, routes],
    [new Client({ socketPath: `${sandbox.store}.sock` }), [...routes, 'POST /control']],
  ] as const;
  for (const [address, served] of addresses)
    for (const [method, path] of served.map((route) => route.split(' ')))
      for (const headers of [{ 'content-length': huge.length }, { 'transfer-encoding': 'chunked' }])
        expect(await address.post(huge, { method, path, headers })).toMatchObject({
          status: 413,
          body: '{"error":"a request may be 1 MiB at most"}\n',
        });
  expect(await client.states()).toEqual({ 'web:web': 'RUNNING' });
});

test('the control socket serves XML-RPC with nothing configured', async () => {
  const sandbox = new Sandbox(sleeper('web'));
  await sandbox.startDaemon();
  const socket = readdirSync(sandbox.path('state')).find((name) => statSync(sandbox.path(`state/${name}`)).isSocket());
  expect(await new Client({ socketPath: sandbox.path(`state/${socket}`) }).states()).toEqual({ 'web:web': 'RUNNING' });
});

test('a reload applies addresses and passwords, and reports one that it cannot', async () => {
  const { client, configure, sandbox, http } = await onPort({ username: 'ops', password: 'old' });
  const tail = (await client.open({ path: '/logtail/web', auth: 'ops:old' })).on('error', () => undefined).resume();
  const { pid } = await sandbox.node('web');
  const reloadWith = (...blocks: object[]) => (
    configure(tree(sleeper('web')), { http: blocks }),
    sandbox.run('reload')
  );

  await reloadWith({ ...http, password: 'new' }, { listen: 'unix://second.sock' });
  await until(() => tail.destroyed);
  expect([await statusOf(client, { auth: 'ops:old' }), await statusOf(client, { auth: 'ops:new' })]).toEqual([
    401, 200,
  ]);
  expect(await statusOf(new Client({ socketPath: sandbox.path('second.sock') }))).toBe(200);

  expect(await reloadWith({ listen: 'unix://simplevisor.json' })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('a file that is no socket is there'),
  });
  await expect(statusOf(client)).rejects.toThrow('ECONNREFUSED');
  expect(existsSync(sandbox.path('second.sock'))).toBe(false);
  expect((await sandbox.node('web')).pid).toBe(pid);
});

test('a socket has its mode and owner, comes back after a cleaner or a crash, and goes with the daemon', async () => {
  const [uid, gid] = process.geteuid?.() === 0 ? [12345, 23456] : [process.geteuid?.(), process.getegid?.()];
  const http = [{ listen: 'unix://rpc.sock' }, { listen: 'unix://wide.sock', chmod: '0770', chown: `${uid}:${gid}` }];
  const { client, sandbox } = await serving(tree(), { http });
  expect(statSync(sandbox.path('rpc.sock')).mode & 0o777).toBe(0o700);
  expect(statSync(sandbox.path('wide.sock'))).toMatchObject({ mode: 0o140770, uid, gid });

  rmSync(sandbox.path('rpc.sock'));
  await sandbox.ok('reload');
  await sandbox.kill(await client.call('getPID'));
  await sandbox.startDaemon();
  expect(await statusOf(client)).toBe(200);
  await sandbox.ok('stop');
  await until(() => !readdirSync(sandbox.folder).some((name) => name.includes('sock')));
});

test.each(['tcp', 'unix'])('a %s address in use fails the start, before any child', async (kind) => {
  const sandbox = new Sandbox();
  const where = kind === 'tcp' ? { host: '127.0.0.1', port: await freePort() } : { path: sandbox.path('taken.sock') };
  const listen = kind === 'tcp' ? `tcp://127.0.0.1:${where.port}` : `unix://${where.path}`;
  const rival = createServer((socket) => socket.on('error', () => undefined).end('mine'))
    .listen(where)
    .unref();
  await once(rival, 'listening');
  sandbox.configure(shell('web', 'touch ran'), { http: { listen } });
  expect(await sandbox.run('start')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`cannot listen on ${listen}: another program is listening there`),
  });
  expect(existsSync(sandbox.path('ran'))).toBe(false);
  expect(await text(connect(where as { path: string }))).toBe('mine');
  rival.close();
});
