import type { CommandSpec } from '../../model/spec';
import { parseCron, parseTimezone } from '../values/cron';
import { type Into, key, type KeysOf } from './key';
import { single } from './scalar';
import * as is from './values';

const cron = single('cron expression', { type: 'string' }, parseCron);
const timezone = single('time zone', { type: 'string' }, parseTimezone);

/** The keys of a command that tie it to the clock. */
export const timetableKeys = {
  schedule: key(
    cron,
    'Makes it a [scheduled job](../how-to/jobs.md), which runs at these times and not at start-up: five fields, six with seconds first, or `@daily` and the like.',
    { field: 'schedule', restarts: 'when added or removed', step: 'never' },
  ),
  restart_at: key(cron, 'The times at which it is restarted if it runs, at no cost in adjustments.', {
    field: 'restartAt',
    step: 'never',
  }),
  restart_if_down: key(
    is.optIn,
    "`restart_at` also starts it if it has exited or failed. An operator's stop still holds.",
    { field: 'restartIfDown', step: 'never' },
  ),
  timezone: key(timezone, 'The zone of `schedule` or `restart_at`, such as `Europe/Zurich`.', {
    field: 'timezone',
    defaultText: "the machine's",
    step: 'never',
  }),
  catch_up: key(
    is.optIn,
    'A daemon that starts acts once for all the times that were missed while nothing supervised. `single` always does.',
    { field: 'catchUp', step: 'never' },
  ),
  run_timeout: key(is.positiveDuration, 'A run that lasts longer is stopped, and has failed.', {
    field: 'runTimeout',
    step: 'own',
  }),
} satisfies KeysOf<Into<CommandSpec>>;
