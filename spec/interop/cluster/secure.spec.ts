import { Sandbox } from '../../e2e/support/sandbox';
import { Authority } from '../../support/certificates';
import { until } from '../../support/until';
import { EtcdCluster } from './etcd';
import { Machines, service } from './machines';

const PASSWORD = 'open-sesame';
const ROOT = ['--user', 'root:root'];

test('a cluster works over TLS with a login of few rights, and outlasts its tokens', async () => {
  const files = new Sandbox();
  const authority = new Authority(files.path('authority'));
  // etcd's JSON interface refuses a client certificate with a common name, once logins are on.
  const { cert, key } = authority.issue({ subject: '/O=shop' });
  const tls = { ca: authority.file, cert: files.write('cert.pem', cert), key: files.write('key.pem', key) };
  const etcd = await EtcdCluster.start({ tls, flags: ['--bcrypt-cost', '4'] });
  for (const line of [
    'user add root:root',
    `user add shop:${PASSWORD}`,
    'role add shop',
    'role grant-permission shop --prefix readwrite /simplevisor/spec/',
    'user grant-role shop shop',
    'auth enable',
  ])
    await etcd.ctl(...line.split(' '));

  const billing = [service('billing', { placement: 'one' })];
  const machines = new Machines(etcd, ['a', 'b'], billing, { ...tls, username: 'shop', password: PASSWORD });
  await machines.startInTurn('billing');
  // This ends every token of that user.
  await etcd.ctl(...ROOT, 'user', 'delete', 'shop');
  await etcd.ctl(...ROOT, 'user', 'add', `shop:${PASSWORD}`);
  await etcd.ctl(...ROOT, 'user', 'grant-role', 'shop', 'shop');
  await machines.boxes.a.ok('move', 'billing', 'b');
  expect(machines.hosts('billing')).toEqual(['a', 'b']);
  expect(machines.boxes.a.read('state/store.json') + machines.boxes.a.read('state/store.json.config')).not.toContain(
    PASSWORD,
  );

  expect((await machines.boxes.b.run('check', '--cluster')).stdout).toContain('shop/billing: OK, placed on b');

  const mistaken = { ca: tls.key, cert: tls.cert, key: files.path('absent.pem') };
  const { d } = new Machines(etcd, ['d'], billing, mistaken).boxes;
  const { stderr } = await d.run('check_configuration');
  expect(stderr).toMatch(/:\d+: \S*key.pem holds no PEM certificate[^]*:\d+: .*absent.pem.*correct the path/);
  await d.startDaemon();
  await until(() => /:\d+: .*absent.pem/.test(d.read('state/store.json.log')), 'the mistake in the log');

  const { c } = new Machines(etcd, ['c'], billing, { ...tls, username: 'shop', password: 'mistaken' }).boxes;
  await c.startDaemon();
  await until(() => /cannot reach etcd: .*authentication failed/.test(c.read('state/store.json.log')), 'the warning');
});
