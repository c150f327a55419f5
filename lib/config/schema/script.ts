import type { Scripts, ScriptSpec } from '../../model/spec';
import { scriptWords } from '../values/words';
import { CONFIG_FOLDER, expectedKeys, identityKeys, orderKeys } from './entry';
import { type Into, key, type KeysOf, section } from './key';
import { serviceNotifyKeys } from './notify';
import * as is from './values';

const script = is.command(scriptWords);

/** As the value of `restart`, this says that there is no restart command. */
export const STOP_THEN_START = 'stop+start';

export const scriptKeys = section({
  ...identityKeys,
  ...orderKeys,
  control: key(
    script,
    'A command that takes `start`, `stop` or `status` as its last argument, as an init script does.',
    { restarts: true },
  ),
  start: key(script, "The command that starts it, in place of `control`'s.", { restarts: true }),
  stop: key(script, "The command that stops it, in place of `control`'s."),
  status: key(
    script,
    "The command that tells its state, in place of `control`'s. Exit code 0 is running, 3 is stopped, and anything else is dirty.",
  ),
  restart: key(script, 'The command that restarts it. By default it is stopped and then started.', {
    field: 'scripts.restart',
    defaultText: `\`${STOP_THEN_START}\``,
  }),
  pattern: key(
    is.pattern,
    "With no `status` or no `stop`: a regular expression in Python's syntax that finds it among the command lines of all processes.",
    { defaultText: 'the start command, taken literally' },
  ),
  daemon: key(
    is.path,
    'A pid file. It says that `start` stays in the foreground, and makes this a command service with `leftovers: keep` and with `timeout` as its stop timeout.',
    { restarts: true },
  ),
  path: key(is.text, '`PATH` for the commands.', {
    field: 'scripts.searchPath',
    defaultText: "the supervisor's",
    restarts: true,
  }),
  timeout: key(is.positiveDuration, 'How long each command may take, and how long a status is waited for.', {
    field: 'scripts.timeout',
    default: 60_000,
  }),
  directory: key(is.path, 'The working folder of the commands.', {
    defaultText: CONFIG_FOLDER,
    restarts: 'with `daemon`',
  }),
  ...expectedKeys,
  ...serviceNotifyKeys,
} satisfies KeysOf<Into<ScriptSpec> | Into<Scripts, 'scripts.'>>);
