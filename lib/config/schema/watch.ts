import * as v from 'valibot';
import { refuse } from '../values/value-error';
import { filesetKeys } from './fileset';
import { commandKeys } from './keys';
import { leaf, single } from './scalar';
import { key, sections } from './shapes';
import * as is from './values';

const HIGHEST_CODE = 255;

/** Codes and ranges, such as `3-9, 27`. */
const statuses = leaf(is.oneOrMany({ type: ['integer', 'string'] }), (input) => {
  const items = is.textsOf(input).map((item) => item.replace(/\s?-\s?/g, '-'));
  // Marked, not listed, so that a flood of wide ranges takes no memory.
  const covered = new Uint8Array(HIGHEST_CODE + 1);
  for (const range of is.separated(items)) covered.fill(1, ...spanOf(range));
  return [...covered.keys()].filter((code) => covered[code]);
});

function spanOf(range: string): [start: number, end: number] {
  const [, low, high = low] = /^(\d+)(?:-(\d+))?$/.exec(range) ?? [];
  const [from, to] = [Number(low), Number(high)];
  if (!(from <= to && to <= HIGHEST_CODE)) refuse(`use codes from 0 to ${HIGHEST_CODE} and ranges, such as 3-9, 27`);
  return [from, to + 1];
}

const flagOrAuto = single({ enum: [true, false, 'true', 'false', 'yes', 'no', 'auto'] }, (value) =>
  is.fold(value) === 'auto' ? ('auto' as const) : (is.readFlag(value) ?? refuse('use true, false or auto')),
);

const shellCommand = is.command((text) => ['/bin/sh', '-c', text]);

/** The watch decides when a step runs, and what its exit means. */
const ofCommands = v.omit(commandKeys, [
  'type',
  'depends_on',
  'priority',
  'command',
  'shell',
  'instances',
  'window',
  'adjustments',
  'expected',
  'autostart',
  'disabled',
  'exit_codes',
  'watch',
]);

export const stepKeys = v.strictObject({
  ...ofCommands.entries,
  run: key(shellCommand, 'A string for /bin/sh, or a list of words.'),
  enabled: key(is.flag, 'When false, the step is passed over. Default: true.'),
  is_daemon: key(flagOrAuto, 'Whether it stays up. For the last step, auto goes by what it does. Default: false.'),
  on_success: key(shellCommand, 'Runs when the step has succeeded.'),
  on_error: key(shellCommand, 'Runs when the step has failed.'),
  ignore_status: key(statuses, 'Exit codes and ranges that let the pipeline go on.'),
  error_status: key(statuses, 'Exit codes and ranges that are errors, whatever ignore_status says.'),
});

export const watchKeys = v.strictObject({
  ...v.pick(commandKeys, ['type', 'name', 'depends_on', 'priority', 'window', 'adjustments', 'expected']).entries,
  ...filesetKeys.entries,
  steps: key(sections(stepKeys), 'What to run, in order, at the start and after each change.'),
});
