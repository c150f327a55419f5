import type { HealthSpec, ReadySpec } from '../../model/probe-spec';
import { shellWords } from '../values/words';
import { type Into, key, type KeysOf, section } from './key';
import { nodeReadyChecks } from './node';
import { converted } from './scalar';
import * as is from './values';

const probeChecks = {
  tcp: key(is.address, 'A port on 127.0.0.1, `host:port` or `[::1]:port` that must accept a connection.'),
  http: key(is.url, 'An `http://` or `https://` URL that must answer with success.'),
  exec: key(is.command(shellWords), 'A command that must exit with code 0, written like `command`.'),
};

export const readyChecks = {
  ...probeChecks,
  log: key(is.pattern, 'A regular expression to find in its output.'),
  notify: key(is.chosen, 'It sends `READY=1` to its [`NOTIFY_SOCKET`](../how-to/readiness.md#notify_socket).', {
    restarts: 'when added or removed',
  }),
  ...nodeReadyChecks,
};

export const healthChecks = {
  ...probeChecks,
  watchdog: key(
    is.positiveDuration,
    'It sends `WATCHDOG=1` to its [`NOTIFY_SOCKET`](../how-to/readiness.md#notify_socket) at least this often.',
    { restarts: true },
  ),
};

const ca = key(
  is.path,
  'A PEM file of certificate authorities to trust for an `https://` URL, besides the usual ones.',
);

export const readyKeys = section({
  ...readyChecks,
  ca,
  interval: key(is.positiveDuration, 'The time between tries.', { field: 'interval', default: 100 }),
  timeout: key(is.positiveDuration, 'How long the whole wait may take.', { field: 'timeout', default: 60_000 }),
  on_timeout: key(
    converted(is.choice(['fail', 'pass']), (value) => value === 'pass' || undefined),
    'With `pass`, it counts as ready when `timeout` is over.',
    { field: 'passesOnTimeout', defaultText: '`fail`' },
  ),
  failures: key(is.countLimit(1), 'How many failed tries end the wait early.', {
    field: 'failures',
    default: Infinity,
  }),
} satisfies KeysOf<Into<ReadySpec>>);

export const healthKeys = section({
  ...healthChecks,
  ca,
  interval: key(is.positiveDuration, 'The time between tries.', { field: 'interval', default: 10_000 }),
  timeout: key(is.positiveDuration, 'How long one try may take.', { field: 'timeout', default: 5000 }),
  failures: key(is.count, 'How many failed tries in a row count as a death.', { field: 'failures', default: 3 }),
} satisfies KeysOf<Into<HealthSpec>>);
