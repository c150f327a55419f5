// The sections of a command that are about its standard input and output.
import { safeParse } from 'valibot';
import { DEFAULT_OUTPUT } from '../../model/defaults';
import { type OutputSpec, PERIODS, type Rotation } from '../../model/output-spec';
import type { ListenerSpec, SocketSpec } from '../../model/spec';
import { resolvePath } from '../../util/links';
import { nearest, quote } from '../source/problems';
import { refuse } from '../values/value-error';
import { type Into, key, type KeysOf, type OneOrMany, section } from './key';
import { lineFormatKeys } from './line-format';
import { converted, leaf, orReference, single } from './scalar';
import * as is from './values';

const { rotation } = DEFAULT_OUTPUT;

export const rotationKeys = section({
  max_size: key(is.sizeLimit(1), 'The size at which the file is rotated.', {
    field: 'maxSize',
    default: rotation.maxSize,
  }),
  backups: key(is.countLimit(0), 'How many rotated files to keep.', { field: 'backups', default: rotation.backups }),
} satisfies KeysOf<Into<Rotation>>);

/** We reopen a log to write it and to read its end, so its owner must be allowed both. */
const logMode = converted(
  leaf<string, string | number>(
    'octal or `umask`',
    orReference({ type: ['integer', 'string'], pattern: '^((0o?)?[67][0-7]{2}|umask)$' }),
    (input) => {
      if (typeof input === 'string' && input.trim().toLowerCase() === 'umask') return 'umask';
      const digits = safeParse(is.mode, input);
      if (digits.success && /^[67]/.test(digits.output)) return digits.output;
      return refuse("use umask, or octal digits that let the owner read and write, such as '644'");
    },
  ),
  (value): Rotation['mode'] => (value === 'umask' ? value : is.mode.toSpec(value)),
);

export const logKeys = section({
  ...rotationKeys.entries,
  every: key(is.choice(PERIODS), 'Also rotate [by the clock](output.md#rotation-by-the-clock).', { field: 'every' }),
  compress: key(
    is.flagOr('delayed', [true, false]),
    'Whether to gzip rotated files. `delayed` leaves the newest one plain.',
    {
      field: 'compress',
      default: rotation.compress,
    },
  ),
  mode: key(logMode, "The permissions of new files, such as `'644'`. `umask` gives all that the umask allows.", {
    field: 'mode',
    defaultText: '`640`, less the umask',
  }),
  ...lineFormatKeys,
} satisfies KeysOf<Into<Rotation>>);

export const stderrLogKeys = section(
  Object.fromEntries(
    Object.entries(logKeys.entries).map(([name, like]) => [name, { ...like, defaultText: 'as in `logs`' }]),
  ) as unknown as typeof logKeys.entries,
);

/** The words that `stdout` takes would be names of files here. */
export const combinedLog = {
  ...single('path', { type: 'string' }, (value) => {
    const isWord = [...is.STDERR_WORDS, 'stderr', 'null', 'true', 'false'].includes(is.fold(value));
    return isWord || !safeParse(is.path, value).success ? refuse('name a file, such as ./all.log') : value;
  }),
  absolute: (value: string, directory: string) => resolvePath(directory, value),
};

/** Syslog daemons end a tag at a space, `:` or `[`, and RFC 5424 allows it 48 characters. */
export const syslogTag = single('tag', { type: 'string', pattern: '^[\\w./@-]{1,48}$' }, (value) =>
  /^[\w./@-]{1,48}$/.test(value) ? value : refuse('use up to 48 of the letters a to z, digits and _ . / @ -'),
);

export const captureKeys = section({
  stdout: key(is.size, 'The largest event that is taken from stdout.', { field: 'stdout' }),
  stderr: key(is.size, 'The largest event that is taken from stderr.', { field: 'stderr' }),
} satisfies KeysOf<Into<NonNullable<OutputSpec['capture']>>>);

export const socketFileKeys = {
  chmod: key(is.mode, "A unix socket's permissions."),
  chown: key(is.owner, "A unix socket's owner."),
};

export const socketKeys = section({
  listen: key(is.endpoint, '`tcp://host:port` or `unix://path`.'),
  pass: key(
    is.choice(['stdin', 'systemd']),
    '`stdin` hands it over as descriptor 0. `systemd` hands it over as descriptor 3, with `LISTEN_FDS` and `LISTEN_PID`.',
    { default: 'stdin' },
  ),
  ...socketFileKeys,
  backlog: key(is.count, 'How many connections may wait to be accepted.', {
    field: 'backlog',
    defaultText: "the system's limit",
  }),
} satisfies KeysOf<Into<SocketSpec>>);

const withSubtypes = (family: string, subtypes: string): string[] => [
  family,
  ...subtypes.split(' ').map((subtype) => `${family}_${subtype}`),
];

/** What an event listener can subscribe to. The name of a family stands for all of its subtypes. */
export const EVENT_TYPES: readonly string[] = [
  'EVENT',
  ...withSubtypes('PROCESS_STATE', 'STOPPED STARTING RUNNING BACKOFF STOPPING EXITED FATAL UNKNOWN'),
  ...withSubtypes('PROCESS_LOG', 'STDOUT STDERR'),
  ...withSubtypes('PROCESS_COMMUNICATION', 'STDOUT STDERR'),
  ...withSubtypes('PROCESS_GROUP', 'ADDED REMOVED'),
  ...withSubtypes('SUPERVISOR_STATE_CHANGE', 'RUNNING STOPPING'),
  ...withSubtypes('TICK', '5 60 3600'),
  'REMOTE_COMMUNICATION',
  'MONITOR_QUERY',
];

const eventTypes = leaf<string[], OneOrMany<string>>(
  'list of event types',
  is.oneOrMany({ type: 'string', examples: [...EVENT_TYPES] }),
  (input) => {
    const given = [...new Set(is.separated(input).map((word) => word.toUpperCase()))];
    const unknown = given.find((word) => !EVENT_TYPES.includes(word));
    if (unknown)
      refuse(`use a type such as ${nearest(unknown, EVENT_TYPES) ?? 'TICK_60'} in place of ${quote(unknown)}`);
    return given.length > 0 ? given : refuse('name at least one type of event');
  },
);

export const listenerKeys = section({
  pool: key(is.name, 'Each event goes to one listener of a pool.', { field: 'pool', defaultText: "the entry's name" }),
  events: key(eventTypes, 'What it subscribes to, such as `PROCESS_STATE` or `TICK_60`.', {
    field: 'events',
    default: [],
  }),
  buffer_size: key(is.count, 'How many events may wait for the pool before the oldest is dropped.', {
    field: 'bufferSize',
    default: 10,
  }),
  len: key(is.choice(['bytes', 'characters']), "What an event's `len` counts.", { field: 'len', default: 'bytes' }),
  result_handler: key(
    is.plugin,
    'A JavaScript function that judges each result, or `builtin:print` or `builtin:accept`.',
    { field: 'resultHandler' },
  ),
} satisfies KeysOf<Into<ListenerSpec>>);

/** A listener answers on its stdout, so its stderr cannot go there by default. */
export function stderrOf({ stderr, listener }: { stderr?: string; listener?: object }): string {
  return stderr ?? (listener ? 'separate' : 'stdout');
}
