// The sections that say how soon a service is restarted, and when no longer.
import type { Backoff, CrashLimit } from '../../model/restart-spec';
import { DEFAULT_COMMAND } from '../../model/defaults';
import { refuse } from '../values/value-error';
import { type Into, key, type KeysOf, section } from './key';
import { type PlainLeaf, single } from './scalar';
import * as is from './values';

const numberFrom = (minimum: number, maximum: number): PlainLeaf<number, number> =>
  single<number, number>(`number from ${minimum} to ${maximum}`, { type: 'number', minimum, maximum }, (value) =>
    value.trim() && Number(value) >= minimum && Number(value) <= maximum
      ? Number(value)
      : refuse(`use a number from ${minimum} to ${maximum}`),
  );

export const backoffKeys = section({
  initial: key(is.positiveDuration, 'The first delay.', { field: 'initial', default: DEFAULT_COMMAND.backoff.initial }),
  max: key(is.positiveDuration, 'The longest delay.', { field: 'max', default: DEFAULT_COMMAND.backoff.max }),
  factor: key(numberFrom(1, 100), 'What each delay is multiplied by, to give the next.', {
    field: 'factor',
    defaultText: '`2`',
  }),
  jitter: key(
    numberFrom(0, 1),
    'The share of each delay that is random. With 0.5, a delay of 10s lasts from 5s to 10s.',
    { field: 'jitter', defaultText: '`0`' },
  ),
  reset_after: key(is.positiveDuration, 'A run this long, and as long as `start_grace`, is no quick death.', {
    field: 'resetAfter',
    defaultText: '`1s`',
  }),
  always: key(is.optIn, 'A death that is not quick is followed by the first delay, and not by none.', {
    field: 'always',
  }),
} satisfies KeysOf<Into<Backoff>>);

export const crashLimitKeys = section({
  count: key(
    is.count,
    'How many crashes leave it `failed`. They count only for `count` times `uptime` from its start.',
    {
      field: 'count',
      default: 16,
    },
  ),
  uptime: key(is.positiveDuration, 'A run that is shorter than this is a crash, whatever its exit code.', {
    field: 'uptime',
    default: 1000,
  }),
} satisfies KeysOf<Into<CrashLimit>>);
