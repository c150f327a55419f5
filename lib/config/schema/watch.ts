import type { SupervisorSpec } from '../../model/spec';
import type { Fileset, Step } from '../../model/watch';
import { refuse } from '../values/value-error';
import { placementKey } from './cluster';
import { commandKeys } from './command';
import { budgetKeys, CONFIG_FOLDER, expectedKeys, identityKeys, orderKeys, TYPE_DESCRIPTION } from './entry';
import { filesetKeys, globs } from './fileset';
import { type Into, type Key, key, type KeysOf, type OneOrMany, section, sections, type Where } from './key';
import { converted, leaf } from './scalar';
import * as is from './values';

const MAX_EXIT_CODE = 255;

/** How long an `auto` step must run to be taken for a daemon. */
export const AUTO_GRACE_SECONDS = 2;
export const HOOKS = ['on_success', 'on_error'] as const;

const statuses = leaf<number[], OneOrMany<number | string>>(
  'list of codes and ranges',
  is.oneOrMany({ type: ['integer', 'string'] }),
  (input) => {
    const items = is.textsOf(input).map((item) => item.replace(/\s?-\s?/g, '-'));
    // One mark for each code keeps the memory fixed, however many wide ranges are given.
    const covered = new Uint8Array(MAX_EXIT_CODE + 1);
    for (const range of is.separated(items)) covered.fill(1, ...spanOf(range));
    return [...covered.keys()].filter((code) => covered[code]);
  },
);

function spanOf(range: string): [start: number, end: number] {
  const [, low, high = low] = /^(\d+)(?:-(\d+))?$/.exec(range) ?? [];
  const [from, to] = [Number(low), Number(high)];
  if (!(from <= to && to <= MAX_EXIT_CODE)) refuse(`use codes from 0 to ${MAX_EXIT_CODE} and ranges, such as 3-9, 27`);
  return [from, to + 1];
}

const flagOrAuto = is.flagOr('auto', [true, false, 'true', 'false', 'yes', 'no']);
const shellCommand = is.command((text) => ['/bin/sh', '-c', text]);

export const stepOnlyKeys = section({
  run: key(
    shellCommand,
    'What the step runs: a string, which goes through `/bin/sh -c`, or a list of words, which does not.',
    { required: true, restarts: true },
  ),
  enabled: key(is.flag, 'When false, the step is passed over.', { default: true, restarts: true }),
  is_daemon: key(
    converted(flagOrAuto, Boolean),
    `True for a program that stays up. On the last enabled step, \`auto\` makes it a daemon if it is still running after \`start_grace\`, by default ${AUTO_GRACE_SECONDS}s.`,
    { field: 'daemon', default: false, restarts: 'unless `restart_policy` is set' },
  ),
  on_success: key(shellCommand, 'A hook: a command, written like `run`, for when the step has succeeded.', {
    restarts: true,
  }),
  on_error: key(shellCommand, 'A hook for when the step has failed.', { restarts: true }),
  ignore_status: key(statuses, 'Exit codes and ranges, such as `3-9, 27`, after which the pipeline goes on.', {
    restarts: true,
  }),
  error_status: key(statuses, 'Codes and ranges that are errors even where `ignore_status` covers them.', {
    restarts: true,
  }),
} satisfies KeysOf<Into<Step>>);

type Commands = typeof commandKeys.entries;

const sharedWithCommands = Object.fromEntries(
  Object.entries<Key>(commandKeys.entries).filter(([, { step }]) => step !== 'never'),
) as Omit<Commands, keyof Where<Commands, { step: 'never' }>>;

export const stepKeys = section({
  ...sharedWithCommands,
  name: key(is.name, 'Its name, which must be unique in its watch.', { required: true, restarts: true }),
  directory: key(is.path, 'The working folder.', { defaultText: "the watch's `dir`", restarts: true }),
  ...stepOnlyKeys.entries,
});

const { files, exclude, dir } = filesetKeys.entries;

export const watchKeys = section({
  ...identityKeys,
  type: key(is.choice(['watch']), TYPE_DESCRIPTION, { checkOnly: true }),
  ...orderKeys,
  placement: placementKey,
  ...budgetKeys,
  expected: key(is.choice(['running', 'stopped']), 'Under `stopped`, no step runs.', {
    default: expectedKeys.expected.default,
    restarts: 'starts or stops it',
  }),
  ...filesetKeys.entries,
  files: key(globs, files.description, { field: files.field, required: true, restarts: true }),
  exclude: key(globs, exclude.description, { field: exclude.field, default: exclude.default, restarts: true }),
  dir: key(is.path, 'The folder where the globs start, which is also the working folder of the steps.', {
    field: dir.field,
    defaultText: CONFIG_FOLDER,
    restarts: true,
  }),
  steps: key(
    sections(stepKeys),
    'At least one [step](#steps). They run in order, at the start and after each change.',
    { required: true, restarts: 'as its keys say' },
  ),
} satisfies KeysOf<Into<SupervisorSpec> | Into<Fileset, 'watch.'>>);
