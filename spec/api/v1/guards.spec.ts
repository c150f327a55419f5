import { encodeCall } from '../../../lib/supervisord/xml';
import { freePort } from '../../e2e/operating/support';
import { Sandbox } from '../../e2e/support/sandbox';
import { takeCalls, worker } from '../../e2e/support/services';
import { Client, tree } from '../../supervisord/rpc/support';

const PROBES = ['GET /healthz', 'GET /readyz'];
const GUARDED = [
  ...['status', 'usage', 'why', 'simulate?kill=web', 'events', 'logs'].map((route) => `GET /api/v1/${route}`),
  ...['stop', 'start', 'restart'].map((action) => `POST /api/v1/${action}?path=web`),
  'POST /api/v1/signal?path=web&signal=CONT',
  'POST /api/v1/reload',
  'GET /metrics',
  'GET /logtail/web',
  'POST /RPC2',
];
const FOREIGN_HOST = { host: 'other.example' };
const FOREIGN_ORIGIN = { origin: 'http://other.example' };

async function onPort(login: object) {
  const port = await freePort();
  const box = new Sandbox(tree(worker('web')), { http: { listen: `tcp://127.0.0.1:${port}`, ...login } });
  await box.startDaemon();
  takeCalls(box);
  const client = new Client({ port });
  const expectAll = async (requests: string[], options: object, status: number) => {
    for (const request of requests) {
      const [method, path] = request.split(' ');
      const body = path === '/RPC2' ? encodeCall({ method: 'supervisor.getState', params: [] }) : undefined;
      const response = await client.open({ method, path, ...options }, body);
      response.destroy();
      expect([request, response.statusCode]).toEqual([request, status]);
    }
  };
  return { box, port, client, expectAll };
}

test('a password guards all but the probes, and lets no other site in', async () => {
  const { box, client, expectAll } = await onPort({ username: 'ops', password: 'sesame' });
  await expectAll([...GUARDED, 'GET /healthz/', 'GET /healthz/../metrics', 'GET /metrics?/healthz'], {}, 401);
  await expectAll(GUARDED, { auth: 'ops:wrong' }, 401);
  await expectAll([...GUARDED, ...PROBES], { auth: 'ops:sesame', headers: FOREIGN_ORIGIN }, 403);
  expect(takeCalls(box)).toEqual([]);
  for (const path of ['/healthz', '/readyz'])
    expect(await client.post('', { method: 'GET', path, headers: FOREIGN_HOST })).toMatchObject({
      status: 200,
      body: 'ok\n',
    });
  await expectAll(GUARDED, { auth: 'ops:sesame', headers: FOREIGN_HOST }, 200);
});

test('with no password, all but the probes answer only to localhost', async () => {
  const { box, port, expectAll } = await onPort({});
  await expectAll(GUARDED, { headers: FOREIGN_HOST }, 403);
  await expectAll([...GUARDED, ...PROBES], { headers: FOREIGN_ORIGIN }, 403);
  expect(takeCalls(box)).toEqual([]);
  await expectAll(PROBES, { headers: FOREIGN_HOST }, 200);
  await expectAll(GUARDED, { headers: { origin: `http://127.0.0.1:${port}` } }, 200);
});
