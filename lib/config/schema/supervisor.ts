import { DEFAULT_SUPERVISOR } from '../../model/defaults';
import { AUTO_SHUTDOWNS, STRATEGIES, type SupervisorSpec } from '../../model/spec';
import { placementKey } from './cluster';
import { commandKeys } from './command';
import { budgetKeys, identityKeys, onGiveUpKey, orderKeys, TYPE_DESCRIPTION } from './entry';
import { type Into, key, type KeysOf, section } from './key';
import { leaf } from './scalar';
import * as is from './values';

// `check/entries.ts` checks each child as an entry of its own, so this type never reads a value.
const children = leaf<unknown, unknown>('list of entries', { allOf: [{ $ref: '#/definitions/children' }] }, () => []);

const OWN_KEYS = [
  'type',
  'name',
  'command',
  'instances',
  'depends_on',
  'priority',
  'placement',
  'window',
  'adjustments',
  'on_give_up',
  'auto_shutdown',
] as const;

export const defaultKeys = section(
  Object.fromEntries(
    Object.entries(commandKeys.entries).filter(([name]) => !OWN_KEYS.some((own) => own === name)),
  ) as Omit<typeof commandKeys.entries, (typeof OWN_KEYS)[number]>,
);

export const supervisorKeys = section({
  type: key(is.choice(['supervisor']), TYPE_DESCRIPTION, { checkOnly: true }),
  name: key(is.name, identityKeys.name.description, { field: 'name', default: 'supervisor' }),
  ...orderKeys,
  placement: placementKey,
  strategy: key(
    is.choice(STRATEGIES),
    'Which children restart when one fails: that one alone, all of them, or that one and those after it.',
    { field: 'strategy', default: DEFAULT_SUPERVISOR.strategy },
  ),
  ...budgetKeys,
  on_give_up: { ...onGiveUpKey, field: 'isolates' as const },
  restart_policy: key(
    is.choice(['permanent', 'transient', 'temporary']),
    'When its own supervisor restarts it: `permanent` once it has given up or ended, `transient` once it has given up or ended uncleanly, and `temporary` never.',
    { field: 'restartPolicy', defaultText: 'restarted when it has given up, and not when it has ended' },
  ),
  significant: key(is.optIn, 'When it ends for good, its supervisor ends too, with the same exit code.', {
    field: 'significant',
  }),
  auto_shutdown: key(
    is.choice(AUTO_SHUTDOWNS),
    'When it ends with its `significant` children: as soon as any has ended, when all have, or when all have finished cleanly or any has failed.',
    { field: 'autoShutdown', defaultText: '`any_significant`' },
  ),
  defaults: key(
    defaultKeys,
    'Keys of a [command](#commands), for every command service below. The nearest wins, and `env` merges. It takes no key that names or orders an entry, and not `command` or `instances`.',
    { checkOnly: true, restarts: 'as the key does' },
  ),
  await_levels: key(
    is.optIn,
    'Under `one_for_one`, the children of one `priority` must be ready, or have failed, before those of the next start.',
    { field: 'awaitsLevels' },
  ),
  expected: key(
    is.choice(['none', 'running', 'stopped']),
    '`running` or `stopped` overrides the `expected` of everything below.',
    { default: 'none', restarts: 'starts or stops them' },
  ),
  children: key(
    children,
    'Entries and includes in the order in which they start: a list, or `{entry: one or many}`. One that is only there to be added to has `children: []`.',
    { required: true },
  ),
} satisfies KeysOf<Into<SupervisorSpec>>);
