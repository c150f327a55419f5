import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { isRunning } from '../../e2e/support/sandbox';
import { until } from '../../support/until';
import { EtcdCluster } from './etcd';
import { Machines, service } from './machines';

// What etcd and the network may do to us, each brought about on purpose.

const billing = service('billing', { placement: 'one' });
const leaseOf = (box) => JSON.parse(box.lines('state/store.json.runs/lease')[0]).lease;

/** Resolves when a renewal that was sent after now has counted. */
function renewal(box, seconds: number) {
  const now = Number(process.hrtime.bigint()) / 1e6;
  return until(() => leaseOf(box).killAt > now + 0.9 * seconds * 1000, 'a renewal');
}

test('a former leader that revokes the leases it knew makes no second copy, and stops nothing', async () => {
  const machines = new Machines(await EtcdCluster.start({ members: 3 }), ['a', 'b'], [billing], { lease: 15 });
  await machines.startInTurn('billing');
  const { etcd, boxes } = machines;
  const [pid, { id }] = [await boxes.a.runningPid('billing'), leaseOf(boxes.a)];
  await etcd.killMember(await etcd.leader());
  await until(() => etcd.ctl('put', 'other', 'x').catch(() => ''), 'a new leader');
  await renewal(boxes.a, 15);

  // Some releases of etcd do this when a leader wakes from a freeze.
  await etcd.ctl('lease', 'revoke', BigInt(id).toString(16));
  expect(await etcd.ctl('get', '--prefix', '--keys-only', '/simplevisor/spec/placement/')).toContain('/holder');
  await renewal(boxes.a, 15);
  await until(async () => (await boxes.b.run('check', '--cluster')).code === 0, 'both machines to be in the view');
  expect([machines.hosts('billing'), isRunning(pid)]).toEqual([['a'], true]);
});

test('a daemon that returns with another `lease` keeps its pid, under a lease of that length', async () => {
  const cluster = { lease: 60 };
  const machines = new Machines(await EtcdCluster.start(), ['a'], [billing], cluster);
  await machines.startInTurn('billing');
  const { a } = machines.boxes;
  const [pid, { id }] = [await a.runningPid('billing'), leaseOf(a)];
  await a.stopSupervisor();
  cluster.lease = 20;
  machines.configure('a', [billing]);
  await a.startDaemon();
  await until(() => leaseOf(a).id !== id, 'another lease');
  const said = await machines.etcd.ctl('lease', 'timetolive', '--keys', BigInt(leaseOf(a).id).toString(16));
  expect([said, isRunning(pid)]).toEqual([expect.stringMatching(/TTL\(20s\).*\/holder/), true]);
});

test('a full etcd stops nothing that runs, and the log says why nothing can change', async () => {
  const etcd = await EtcdCluster.start({ flags: ['--quota-backend-bytes', '1000000'] });
  const job = { name: 'job', command: 'true', placement: 'one', schedule: '* * * * * *' };
  const machines = new Machines(etcd, ['a'], [billing, job], { lease: 10 });
  await machines.startInTurn('billing');
  const { a } = machines.boxes;
  const [pid, log] = [await a.runningPid('billing'), () => a.read('state/store.json.log')];
  await until(() => etcd.ctl('put', 'ballast', 'x'.repeat(100_000)).then(() => false, Boolean), 'etcd to be full');
  await until(() => /cannot note the run of shop\/job: .*space exceeded/.test(log()), 'the warning');

  const watches = async () =>
    /^grpc_server_started_total{grpc_method="Watch".* (\d+)$/m.exec(await metricsOf(etcd))![1];
  const before = await watches();
  expect((await a.run('stop', 'billing')).code).toBe(1);
  expect(log()).toMatch(/cannot note an operator's command: .*space exceeded/);
  await renewal(a, 10);
  expect([isRunning(pid), await watches()]).toEqual([true, before]);
});

const metricsOf = async (etcd: EtcdCluster) => (await fetch(`${etcd.urls[0]}/metrics`)).text();

describe('a write that arrives long after its sender gave up on it', () => {
  let proxy;
  afterEach(() => {
    proxy.closeAllConnections();
    proxy.close();
  });

  /** The first write to a key with this ending fails for its sender, and reaches etcd only by `deliver`. */
  async function delaying(ending: string, children: object[]) {
    const etcd = await EtcdCluster.start();
    const send = (path: string, body: string) => fetch(etcd.urls[0] + path, { method: 'POST', body });
    const isMeant = (body: string) =>
      JSON.parse(body).success?.some(({ request_put }) => atob(request_put?.key ?? '').endsWith(ending));
    let kept: string | undefined;
    proxy = createServer(async (request, response) => {
      try {
        const body = await text(request);
        if (kept === undefined && isMeant(body)) throw new Error((kept = body));
        const answer = await send(request.url!, body);
        response.statusCode = answer.status;
        for await (const chunk of answer.body as unknown as AsyncIterable<Uint8Array>) response.write(chunk);
        response.end();
      } catch {
        response.destroy();
      }
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    const cluster = { etcd: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`, lease: 10 };
    const deliver = async () => ((await (await send('/v3/kv/txn', kept!)).json()) as { succeeded?: true }).succeeded;
    return { machines: new Machines(etcd, ['a', 'b'], children, cluster), deliver };
  }

  test('does not turn back the last due time', async () => {
    const tick = { name: 'tick', placement: 'one', schedule: '* * * * * *', shell: true };
    const { machines, deliver } = await delaying('tick', [{ ...tick, command: 'echo "tick $NODE" >> $BOOKS' }]);
    await machines.boxes.a.startDaemon();
    await machines.started('tick', 2);
    expect(await deliver()).toBeUndefined();
  });

  test('does not repeat a move', async () => {
    const { machines, deliver } = await delaying('/move', [billing]);
    await machines.startInTurn('billing');
    for (const node of ['b', 'a']) await machines.boxes.a.ok('move', 'billing', node);
    expect([await deliver(), machines.hosts('billing')]).toEqual([undefined, ['a', 'b', 'a']]);
  });
});
