import { spawnSync } from 'node:child_process';
import { Etcd } from '../../../lib/cluster/etcd/client';
import { Transport } from '../../../lib/cluster/etcd/transport';
import { encodeRecord, Keys } from '../../../lib/cluster/records';
import { ApiClient } from '../../api/v1/support';
import type { Sandbox } from '../../e2e/support/sandbox';
import { until } from '../../support/until';
import { EtcdCluster } from './etcd';
import { Machines, service } from './machines';

const billing = (keys: object = {}) => service('billing', { placement: 'one', ...keys });
const web = { name: 'web', command: 'sleep 1000' };
const keys = new Keys({ name: 'spec' });

const apiOf = (box: Sandbox) => new ApiClient({ socketPath: `${box.store}.sock` });
const clusterOf = async (box: Sandbox) => JSON.parse((await box.run('status', '--cluster', '--json')).stdout);
const statesOf = async (box: Sandbox) => (await clusterOf(box)).machines.map(({ node, state }) => `${node} ${state}`);

/** Resolves to the run of `check --cluster` that first prints this. */
const checkSays = (box: Sandbox, text: string) =>
  until(async () => {
    const result = await box.run('check', '--cluster');
    return result.stdout.includes(text) && result;
  }, `the check to say "${text}"`);
const isContent = (box: Sandbox) => checkSays(box, 'cluster spec: OK');

async function running(children: object[], options = {}) {
  const machines = new Machines(await EtcdCluster.start(options), ['a', 'b'], children);
  await machines.startInTurn('billing');
  const { a, b } = machines.boxes;
  expect((await isContent(a)).code).toBe(0);
  return { machines, etcd: machines.etcd, a, b };
}

test('a dead machine is silent until it is forgotten, and one that was stopped is no problem', async () => {
  const { a, b } = await running([web, billing()]);
  const { machines, placed } = await clusterOf(b);
  expect(machines.map(({ node, alive }) => [node, alive])).toEqual([
    ['a', true],
    ['b', true],
  ]);
  const timeless = ({ path, state, pid, reason, since }) => ({ path, state, pid, reason, since });
  expect(machines[0].nodes.map(timeless)).toEqual((await a.nodes()).map(timeless));
  expect(placed).toMatchObject([{ path: 'shop/billing', node: 'a' }]);
  expect(await b.run('forget', 'a')).toMatchObject({ code: 1, stderr: expect.stringContaining('it is alive') });

  await a.kill(a.daemonPid());
  // The machine that asks has no daemon.
  expect((await checkSays(a, 'a: WARNING, silent')).code).toBe(1);
  expect(await a.ok('status', '--cluster')).toMatch(/a is silent, and this is what it published at .*\n.*\n {2}shop /);
  expect(await b.run('check', '--cluster', '--format', 'nagios')).toMatchObject({
    code: 2,
    stdout: expect.stringMatching(/^SIMPLEVISOR CRITICAL: a: it has fallen silent.* alive=1;;;0 silent=1;;0;0\n$/),
  });
  const { body } = await apiOf(b).fetch('/metrics');
  expect(body).toContain(
    'simplevisor_cluster_machine_silent{node="a"} 1\nsimplevisor_cluster_machine_silent{node="b"} 0',
  );
  const verdict = spawnSync('promtool', ['check', 'metrics'], { input: body, encoding: 'utf8' });
  expect(verdict).toMatchObject({ status: 0, stdout: '', stderr: '' });

  await b.ok('forget', 'a');
  await isContent(b);
  expect(await apiOf(b).ask('POST', 'forget?node=a')).toMatchObject({ status: 409, code: 'no_such_machine' });
  await a.startDaemon();
  await checkSays(b, 'a: OK');
  await b.ok('stop');
  await isContent(b);
  expect(await statesOf(b)).toEqual(['a alive', 'b stopped']);

  await a.ok('stop');
  expect((await a.run('status', '--cluster')).code).toBe(3);
  expect((await a.run('check', '--cluster')).stdout).toMatch(
    /no machine of spec is alive[^]*billing runs on no machine/,
  );
});

test('a tree that gives up has not stopped in good order', async () => {
  const machines = new Machines(await EtcdCluster.start(), ['a'], [web]);
  const { a } = machines.boxes;
  const config = JSON.parse(a.read('simplevisor.json'));
  a.configure({ ...config.entry, adjustments: 0 }, config.simplevisor);
  await a.startDaemon();
  await isContent(a);
  await a.kill(await a.runningPid('web'));
  await checkSays(a, 'a: WARNING, silent');
  expect((await clusterOf(a)).machines[0].nodes[0]).toMatchObject({ reason: expect.stringContaining('gave up') });
});

test("configs that disagree, a second machine of one name and an operator's stop all fail the check", async () => {
  const { machines, a, b } = await running([web, billing()]);
  expect(await apiOf(a).ask('POST', 'move?path=billing&node=b')).toMatchObject({ status: 200 });
  expect(await apiOf(a).ask('POST', 'move?path=billing&node=z')).toMatchObject({ status: 409, code: 'cannot_move' });
  await a.ok('stop', 'billing');
  const { stdout } = await checkSays(b, 'shop/billing: WARNING, placed on no machine');
  expect(stdout.match(/stopped by an operator/g)).toHaveLength(1);
  await a.ok('start', 'billing');

  machines.configure('b', [web, billing({ command: ['./service', 'other'] })]);
  await b.ok('reload');
  expect((await checkSays(a, 'shop/billing has 2 configs: one on a; one on b')).code).toBe(1);
  machines.configure('b', [web, { ...web, name: 'billing' }]);
  await b.ok('reload');
  expect((await checkSays(a, 'shop/billing has a placement on a, and none on b')).code).toBe(1);
  machines.configure('b', [web]);
  await b.ok('reload');
  expect((await checkSays(a, 'shop/billing is not in the config of b')).code).toBe(1);
  machines.configure('a', [web, billing({ placement: { one_of: ['a'] } })]);
  await a.ok('reload');
  await isContent(a);

  await new Machines(machines.etcd, ['b'], [web]).boxes.b.startDaemon();
  await checkSays(a, 'two machines have this name');
});

test('no secret and no output reaches etcd, and a shell that lacks the secret asks the daemon', async () => {
  const talker = { name: 'talker', command: ['sh', '-c', 'echo spoken; exit 3'], restart_policy: 'temporary' };
  const lost = { name: 'lost', command: '/nowhere/${env.TOKEN}', start_retries: 0, restart_policy: 'temporary' };
  const machines = new Machines(await EtcdCluster.start(), ['a'], [web, talker, lost]);
  const { a } = machines.boxes;
  a.env.TOKEN = 'hunter2hunter2';
  await a.tryStartDaemon();
  delete a.env.TOKEN;
  await checkSays(a, '/nowhere/***');
  await checkSays(a, 'shop/talker');
  expect(await machines.etcd.ctl('get', '--prefix', '/')).not.toMatch(/hunter2|spoken|sleep/);
});

test('every machine of a large cluster is read, and a damaged record is reported as text', async () => {
  const { etcd, a } = await running([billing()]);
  const transport = new Transport({ etcd: etcd.urls }, 30_000);
  const client = new Etcd(transport);
  const { value } = (await client.get(keys.summary('a', 'summary')))!;
  for (let first = 0; first < 600; first += 100) {
    const nodes = Array.from({ length: 100 }, (_, index) => `gone-${first + index}`);
    await client.transact(
      [],
      nodes.map((node) => ({ put: keys.summary(node, 'summary'), value })),
    );
  }
  const odd = 'x\x1b[2J';
  const row = { path: odd, type: 'service', state: 'failed', restarts: 0, held: false, reason: odd, command: 'rm' };
  await client.transact(
    [],
    [
      { put: keys.machine(odd), value: '{"version": 2}' },
      { put: keys.summary(odd, 'summary'), value: '{' },
      { put: keys.summary(odd, 'current'), value: '' },
      { put: keys.tree(odd), value: encodeRecord({ nodes: [row] }) },
    ],
  );
  transport.close();
  const { machines } = await apiOf(a).ask('GET', 'cluster');
  expect(machines).toHaveLength(603);
  expect(machines.at(-1)).toMatchObject({ alive: true, warnings: 1, nodes: [{ reason: 'x\\x1b[2J' }] });
  expect(machines.at(-1).nodes[0]).not.toHaveProperty('command');
  expect(await a.ok('status', '--cluster')).not.toContain('\x1b');
  expect((await a.run('check', '--cluster', '--format', 'nagios')).stdout).toMatch(/and 598 more .* critical=600;/);
});

test('a summary that a full etcd has refused does not pass for the present', async () => {
  const { etcd, a } = await running([web, billing()], { flags: ['--quota-backend-bytes', '200000'] });
  const fill = () => etcd.ctl('put', 'filler', 'x'.repeat(100_000));
  await until(
    () =>
      fill().then(
        () => false,
        () => true,
      ),
    'etcd to be full',
  );
  await a.ok('stop', 'web');
  expect((await checkSays(a, 'it has published no summary of its present state')).code).toBe(1);
});

test('one dead member of etcd is passed over, and with none nothing says OK', async () => {
  const { etcd, a } = await running([billing()], { members: 3 });
  await etcd.killMember(((await etcd.leader()) + 1) % 3);
  for (let run = 0; run < 4; run++) await a.ok('status', '--cluster');
  await Promise.all([0, 1, 2].map((member) => etcd.killMember(member)));
  expect(await a.run('check', '--cluster')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('cannot reach etcd'),
  });
  expect((await a.run('check', '--cluster', '--format', 'nagios')).code).toBe(3);
  expect(await apiOf(a).ask('GET', 'cluster')).toMatchObject({ status: 503, code: 'no_etcd' });
  expect((await apiOf(a).fetch('/metrics')).body).toMatch(/simplevisor_state\{[^]*\nsimplevisor_cluster_etcd_up 0\n$/);
});
