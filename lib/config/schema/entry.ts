// The keys that several kinds of entry share.
import { DEFAULT_COMMAND, DEFAULT_PRIORITY, DEFAULT_SUPERVISOR } from '../../model/defaults';
import { AUTO_SHUTDOWNS } from '../../model/spec';
import { key } from './key';
import { converted } from './scalar';
import * as is from './values';

export const entryType = is.choice(['supervisor', 'service', 'watch']);

export const TYPE_DESCRIPTION = 'The kind of entry. It may be left out, because the other keys show it.';
export const CONFIG_FOLDER = "the config file's folder";

/** What a command service and a script service both begin with. */
export const identityKeys = {
  type: key(is.choice(['service']), TYPE_DESCRIPTION, { checkOnly: true, step: 'never', task: true }),
  name: key(is.name, 'Its name, which must be unique among its siblings.', {
    field: 'name',
    required: true,
    step: 'own',
    task: true,
    toSupervisor: true,
  }),
};

export const orderKeys = {
  depends_on: key(
    is.names,
    'Siblings that must be ready, or have exited cleanly, before it starts. Loops are refused. Under `one_for_all` and `rest_for_one` it may name only earlier siblings.',
    { field: 'dependsOn', default: DEFAULT_COMMAND.dependsOn, step: 'never', task: true, toSupervisor: true },
  ),
  priority: key(
    is.integer,
    'Sorts siblings: the lower number starts first and stops last, and equals keep their order. Nothing may depend on a sibling with a higher number.',
    { field: 'priority', defaultText: `${DEFAULT_PRIORITY}`, step: 'never', task: true, toSupervisor: true },
  ),
};

/** A command takes these for the supervisor that `instances` makes, so its own spec has no field for them. */
export const instanceBudgetKeys = {
  window: key(
    is.window,
    'The number of cycles over which adjustments are counted. With a unit, such as `30s`, it is a period of time.',
    { default: DEFAULT_SUPERVISOR.window, step: 'never', task: true, toSupervisor: true },
  ),
  adjustments: key(
    is.countLimit(0),
    'The most adjustments, such as restarts of a child, that the window may hold. After more, the supervisor gives up.',
    { default: DEFAULT_SUPERVISOR.adjustments, step: 'never', task: true, toSupervisor: true },
  ),
};

/** A command with `instances` takes this for its supervisor too. */
export const onGiveUpKey = key(
  converted(is.choice(['escalate', 'isolate']), (choice) => choice === 'isolate' || undefined),
  'What follows when the budget is spent. With `escalate`, the supervisor stops all its children and fails. With `isolate`, under `one_for_one`, each child has the budget to itself, and [one that spends it](../explanation/concepts.md#isolating-a-child) is given up on alone.',
  { defaultText: '`escalate`', step: 'never', task: true, toSupervisor: true },
);

/** And this. */
export const autoShutdownKey = key(
  is.choice(AUTO_SHUTDOWNS),
  'When its `significant` instances end it: as soon as any has ended, when all have, or when all have finished cleanly or any has failed.',
  { defaultText: '`all_or_any_failed`', step: 'never', task: true, toSupervisor: true },
);

export const budgetKeys = {
  window: { ...instanceBudgetKeys.window, field: 'window' as const },
  adjustments: { ...instanceBudgetKeys.adjustments, field: 'adjustments' as const },
};

export const expectedKeys = {
  expected: key(
    is.choice(['running', 'stopped']),
    'The state to enforce. Under `stopped`, it is stopped whenever it is found running.',
    { field: 'expected', default: DEFAULT_COMMAND.expected, restarts: 'starts or stops it', step: 'never', task: true },
  ),
};
