import { key } from './key';
import * as is from './values';

// `check/hooks.ts` splits a string, because only it can see `shell`.
const hook = is.command(String);

export const hookKeys = {
  before_start: key(
    hook,
    'A [hook](../how-to/hooks.md) that runs before each start. If it fails, the start has failed. Hooks are written like `command`.',
    { step: 'never' },
  ),
  after_stop: key(hook, 'A hook that runs after each run has gone, however it ended.', {
    step: 'never',
  }),
  stop_command: key(hook, 'A hook that asks it to stop. The signals follow if it fails, or after `stop_timeout`.', {
    step: 'never',
  }),
  reload_check: key(hook, 'A hook that `reload PATH` runs first. If it fails, nothing is reloaded.', {
    step: 'never',
  }),
  reload_command: key(hook, 'A hook that has it read its own config again, for `reload PATH`.', {
    step: 'never',
  }),
  hook_timeout: key(is.positiveDuration, 'How long a hook may take before it is killed, and has failed.', {
    default: 60_000,
    step: 'never',
  }),
};
