import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Router } from '../../lib/api/router';
import { Subsystems } from '../../lib/daemon/subsystems';
import { Sandbox } from '../e2e/support/sandbox';
import { Client, shell, sleeper, tree } from '../supervisord/rpc/support';
import { until } from '../support/until';
import { ApiClient } from './v1/support';

const REFUSED = /^30 FAILED: this address is read-only/;
const PLUGIN = `exports.make = (runtime) => ({
  recycle: () => runtime.restart('web').then(() => true),
  count: Object.assign(async () => (await runtime.status()).length, { readOnly: true }),
});`;

/** One address that shows and one that acts. The config on disk has moved on, so that any reload would show. */
async function twoAddresses() {
  const box = new Sandbox();
  box.write('plugin.js', PLUGIN);
  const settings = {
    http: [{ listen: 'unix://show.sock', read_only: true }, { listen: 'unix://act.sock' }],
    rpc_interfaces: { namespace: 'shop', factory: './plugin.js:make' },
    loglevel: 'info',
  };
  const web = shell('web', 'echo hello; exec cat', { stdin: 'pipe', stdout: 'web.log' });
  box.configure(tree(web, sleeper('idle', { autostart: false })), settings);
  await box.startDaemon();
  await until(() => box.read('web.log') === 'hello\n');
  box.configure(tree(web, sleeper('new')), settings);
  const [show, act] = ['show.sock', 'act.sock'].map((name) => new ApiClient({ socketPath: box.path(name) }));

  /** The tree, the config that XML-RPC has last read, and every log and journal. */
  const everything = async () => {
    const files = readdirSync(box.folder, { recursive: true, encoding: 'utf8' }).filter(
      (name) => /log|journal|events|changes/.test(name) && statSync(box.path(name)).isFile(),
    );
    return {
      nodes: (await box.nodes()).map((node) => ({ ...node, uptime: undefined })),
      available: await act.call('getAllConfigInfo'),
      files: Object.fromEntries(files.map((name) => [name, box.read(name)])),
    };
  };
  return { box, settings, show, act, everything };
}

test('no route and no method changes anything at a read-only address', async () => {
  const { box, show, act, everything } = await twoAddresses();
  const before = await everything();

  const { routes } = new Subsystems({} as never, false).router as never as { routes: { method; path }[] };
  const queries = ['', '?path=web', '?path=idle', '?path=web&signal=KILL', '?kill=web'];
  const answered = new Set<string>();
  for (const { path } of [...routes, { path: '/control' }])
    for (const method of ['GET', 'HEAD', 'POST', 'PUT', 'DELETE'])
      for (const query of queries) {
        const rest = { '/logtail/': 'web', '/web/': 'app.js' }[path] ?? '';
        const body = method === 'POST' ? '{"command":"stop","path":"web"}' : undefined;
        const response = await show.open({ method, path: path + rest + query }, body);
        if (response.statusCode === 200) answered.add(`${method} ${path}`);
        response.destroy();
      }
  const gets = routes.filter(({ method }) => method === 'GET').map(({ path }) => `GET ${path}`);
  expect([...answered].filter((route) => !route.startsWith('HEAD')).sort()).toEqual(
    // This tree is in no cluster. The specs of the cluster's page read that route at a read-only address.
    gets.filter((route) => route !== 'GET /api/v1/cluster').sort(),
  );
  expect(await show.ask('POST', 'stop?path=web')).toMatchObject({ status: 403, code: 'read_only' });

  const names: string[] = await act.call('system.listMethods');
  const paramLists = [[], ['web'], ['idle'], ['new'], ['KILL'], ['web', 'KILL'], [0, 0], ['web', 0, 0]];
  const calls = names.flatMap((methodName) => paramLists.map((params) => ({ methodName, params })));
  const together = await show.call('system.multicall', calls);
  const refused = new Set<string>();
  for (const [index, { methodName, params }] of calls.entries()) {
    const isRefused = REFUSED.test(await show.call(methodName, ...params));
    expect(REFUSED.test(`${together[index].faultCode} ${together[index].faultString}`)).toBe(isRefused);
    if (isRefused) refused.add(methodName);
  }
  const reading = /^system\.|^supervisor\.(get|read|tail)|^shop\.count$/;
  expect([...refused]).toEqual(names.filter((name) => !reading.test(name)));
  expect(await show.call('shop.count')).toBe(3);
  expect(await show.call('readProcessLog', 'web', 0, 0)).toBe('hello\n');
  expect(await box.run('ctl', '-s', `unix://${box.path('show.sock')}`, 'stop', 'web')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('this address is read-only'),
  });

  expect(await everything()).toEqual(before);
  expect(await act.call('shop.recycle')).toBe(true);
  expect(await everything()).not.toEqual(before);
});

test('the status says that its address is read-only, and a reload can turn that round', async () => {
  const { box, settings, show, act } = await twoAddresses();
  const flags = () => Promise.all([show, act].map(async (client) => (await client.ask('GET', 'status')).read_only));
  expect(await flags()).toEqual([true, undefined]);
  const http = settings.http.map(({ listen, read_only }) => ({ listen, read_only: !read_only }));
  box.configure(tree(sleeper('web')), { ...settings, http });
  await box.ok('reload');
  expect(await flags()).toEqual([undefined, true]);
  expect([await act.call('stopProcess', 'web'), await show.call('stopProcess', 'web')]).toEqual([
    expect.stringMatching(REFUSED),
    true,
  ]);
});

test('a route that does not say that it only reads is refused, even a GET with no password', async () => {
  const answer = jest.fn(({ response }) => void response.end());
  const router = new Router([
    { method: 'GET', path: '/plain', answer },
    { method: 'GET', path: '/open', open: true, answer },
  ]);
  const server = createServer((request, response) => router.handle(request, response, { isReadOnly: true }));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = new Client({ port: (server.address() as AddressInfo).port });
  const replies = await Promise.all(['/plain', '/open'].map((path) => client.post('', { method: 'GET', path })));
  await once(server.close(), 'close');
  expect(replies.map(({ status }) => status)).toEqual([403, 403]);
  expect(answer).not.toHaveBeenCalled();
});
