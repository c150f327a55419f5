import type { ClusterSpec } from '../../model/placement';
import type { Placement } from '../../model/spec';
import { refuse } from '../values/value-error';
import { type Into, key, type KeysOf, type OneOrMany, section, sectionOr } from './key';
import { leaf } from './scalar';
import * as is from './values';

/** A shorter lease would leave no time to renew it twice and still stop a service before it runs out. */
export const MIN_LEASE_SECONDS = 5;

const members = leaf<string[], OneOrMany<string>>('list of URLs', is.oneOrMany({ type: 'string' }), (input) => {
  const urls = is.separated(input).map(originOf);
  return urls.length > 0 ? urls : refuse('name at least one member');
});

function originOf(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isOrigin = url && ['http:', 'https:'].includes(url.protocol) && url.href === `${url.origin}/`;
  return isOrigin ? url.origin : refuse('write each as http://host:port or https://host:port');
}

export const clusterKeys = section({
  etcd: key(members, "The addresses of etcd's members, such as `https://etcd1:2379`.", {
    field: 'etcd',
    required: true,
  }),
  name: key(is.name, 'The machines that give one name form one cluster.', { field: 'name', required: true }),
  node: key(is.name, "This machine's name, which must be unique in its cluster.", {
    field: 'node',
    defaultText: "the host's name",
  }),
  lease: key(
    is.positiveDuration,
    `How long a machine that has fallen silent keeps what is placed on it. It is whole seconds, from ${MIN_LEASE_SECONDS}.`,
    { field: 'lease', default: 10_000 },
  ),
  ca: key(is.path, "A PEM file of the authorities that have signed etcd's certificates.", { field: 'ca' }),
  cert: key(is.path, 'A PEM file of a certificate to show to etcd.', { field: 'cert' }),
  key: key(is.path, "A PEM file of that certificate's private key.", { field: 'key' }),
  username: key(is.text, 'The user to log in to etcd as.', { field: 'username' }),
  password: key(is.text, "That user's password.", { field: 'password' }),
} satisfies KeysOf<Into<ClusterSpec>>);

const one = is.choice(['one']);

export const placementKeys = section({
  machines: key(one, 'How many machines run it at a time.', { checkOnly: true, default: 'one' }),
  one_of: key(is.names, 'Only these machines may run it, and an earlier one is preferred.', { field: 'oneOf' }),
  takeover: key(is.optIn, 'It moves back to a preferred machine when that returns.', { field: 'takeover' }),
} satisfies KeysOf<Into<Placement>>);

export const placementKey = key(
  sectionOr(placementKeys, 'machines', one),
  '`one` runs it on [one machine of the cluster](../how-to/cluster.md) at a time. A section says which.',
  { defaultText: 'it runs on every machine', step: 'never', toSupervisor: true },
);
