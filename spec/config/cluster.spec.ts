import { configFromObject } from '../../lib/config';
import { command, group, script } from '../support/rig';

const CLUSTER = { etcd: 'https://etcd1:2379', name: 'shop' };
const one = { placement: 'one' };
const load = (entry: object, cluster: object | null = CLUSTER) =>
  configFromObject({ ...(cluster && { simplevisor: { cluster } }), entry }, '/', {});

test.each([
  [command('a', one), null, 'placement needs a cluster'],
  [command('a', { placement: 'two' }), CLUSTER, 'cannot be "two"'],
  [command('a', { placement: { takeover: true } }), CLUSTER, 'list them in one_of'],
  [command('a', { ...one, leftovers: 'keep' }), CLUSTER, 'nothing may outlive a service'],
  [group('g', one, command('a', one)), CLUSTER, 'remove one of the two'],
  [group('g', one, script('a')), CLUSTER, 'could not kill it in time'],
  [group('g', {}, command('a', one), command('b', { depends_on: 'a' })), CLUSTER, 'may run on another machine'],
  [command('a'), { name: 'shop' }, 'etcd'],
  [command('a'), { ...CLUSTER, etcd: 'etcd1:2379' }, 'write each as http://host:port'],
  [command('a'), { ...CLUSTER, lease: 2 }, 'use whole seconds from 5'],
  [command('a'), { ...CLUSTER, username: 'u' }, 'password'],
  [command('a'), { ...CLUSTER, etcd: 'http://etcd1:2379', ca: 'ca.pem' }, 'ca is for https'],
])('%j in %j is refused', (entry, cluster, message) => {
  expect(() => load(entry, cluster)).toThrow(message);
});

test("a pool's placement is that of the whole pool", () => {
  const { root } = load(command('a', { instances: 2, placement: { one_of: ['x', 'y'], takeover: true } })).config;
  expect([root, ...root['children']].map(({ placement }) => placement)).toEqual([
    { oneOf: ['x', 'y'], takeover: true },
    undefined,
    undefined,
  ]);
});
