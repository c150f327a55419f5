import {
  type NotifySpec,
  type Routing,
  type ScanRule,
  type Timing,
  TIMINGS,
  type Trigger,
  TRIGGERS,
} from '../../model/notify-spec';
import { oneOf } from '../source/problems';
import { checkAddress, checkWebhook, parseSmtp, parseTimeOfDay } from '../values/mail';
import { refuse } from '../values/value-error';
import { shellWords } from '../values/words';
import { CONFIG_FOLDER } from './entry';
import { type Into, key, type KeysOf, type OneOrMany, section, sectionOr } from './key';
import { converted, type Leaf, leaf, type PlainLeaf, single } from './scalar';
import * as is from './values';

const MAX_KEYWORD_CHARACTERS = 200;

const timing = single<Timing, Timing>(is.alternatives(TIMINGS), { enum: [...TIMINGS, false] }, (value) => {
  if (is.readFlag(value) === false) return 'never';
  return TIMINGS.find((word) => word === is.fold(value)) ?? refuse(`use ${oneOf(TIMINGS)}`);
});
const timingOrFalse: Leaf<Timing, Timing | false> = {
  ...timing,
  json: { anyOf: [{ type: 'string' }, { const: false }] },
};

function triggers<Word extends Trigger>(words: readonly Word[]): PlainLeaf<Word[], OneOrMany<Word>> {
  return leaf(`list of ${is.alternatives(words)}`, is.oneOrMany({ type: 'string', examples: [...words] }), (input) =>
    is.someOf(words, input, `use any of ${oneOf(words)}`),
  );
}

const addresses = leaf<string[], OneOrMany<string>>(
  'list of mail addresses',
  is.oneOrMany({ type: 'string' }),
  (input) => [...new Set(is.separated(input).map(checkAddress))],
);

const timeOfDay = converted(is.checked('`HH:MM`', parseTimeOfDay), parseTimeOfDay, (minutes) =>
  new Date(minutes * 60_000).toISOString().slice(11, 16),
);

export const keyword = single('text', { type: ['string', 'number'] }, (value) =>
  value.trim() && value.length <= MAX_KEYWORD_CHARACTERS && !/[\r\n]/.test(value)
    ? value
    : refuse(`use one line of up to ${MAX_KEYWORD_CHARACTERS} characters`),
);

const secret = <Type extends Leaf<unknown>>(type: Type): Type => ({ ...type, isSecret: true });

export const notifySettingsKeys = section({
  smtp: key(
    secret(is.parsed('URL', parseSmtp)),
    'The mail server. `smtp://user:password@host:port` (port 25) requires STARTTLS unless it ends in `?tls=0`. `smtps://…` (port 465) uses TLS from the start. The login is optional, and URL-encoded.',
    { field: 'smtp' },
  ),
  from: key(is.checked('mail address', checkAddress), "The sender's address.", {
    field: 'from',
    defaultText: "the supervisor's user at this host",
  }),
  to: key(
    addresses,
    'Who gets mail: a list, or text with commas. With `smtp`, it is needed here, on a service or on a scan rule.',
    { field: 'to', default: [] },
  ),
  webhook: key(
    secret(is.checked('URL', checkWebhook)),
    'An `http://` or `https://` URL that gets each message as JSON. A login in it is sent as basic authentication.',
    { field: 'webhook' },
  ),
  ca: key(is.path, 'A PEM file of certificate authorities to trust for `smtp` and `webhook`, besides the usual ones.', {
    field: 'ca',
  }),
  command: key(secret(is.command(shellWords)), 'A program that gets each message as JSON on its stdin.'),
  directory: key(is.path, 'The working folder of `command`.', { defaultText: CONFIG_FOLDER }),
  when: key(timing, 'Whether messages go at once, in a daily digest, or not at all.', {
    field: 'when',
    default: 'now',
  }),
  on: key(
    triggers(TRIGGERS),
    'What to report. `exit` is a clean exit that needs no restart, and `failure` is any other end that nobody asked for.',
    { field: 'on', default: ['failure', 'give_up', 'scan'] },
  ),
  daily_at: key(timeOfDay, 'The local time of the daily digest.', { field: 'dailyAt', default: 9 * 60 }),
  stash: key(is.path, 'The folder where messages wait to be sent. Several trees may share one.', {
    field: 'stash',
    defaultText: 'beside the store',
  }),
} satisfies KeysOf<Into<NotifySpec>>);

export const routingKeys = section({
  to: key(addresses, 'Who gets mail about this service.', { field: 'to', defaultText: 'the setting' }),
  when: key(timing, 'When messages about this service are sent.', { field: 'when', defaultText: 'the setting' }),
  on: key(triggers(['failure', 'scan', 'exit']), 'What to report of this service.', {
    field: 'on',
    defaultText: 'the setting',
  }),
} satisfies KeysOf<Into<Routing>>);

export const serviceNotifyKeys = {
  notify: key(
    sectionOr(routingKeys, 'when', timingOrFalse),
    'Replaces the `notify` settings for this service. A word alone is its `when`, and `false` is `never`.',
    { task: true },
  ),
};

export const scanRuleKeys = section({
  match: key(keyword, `Plain text of up to ${MAX_KEYWORD_CHARACTERS} characters, which is found in any letter case.`, {
    field: 'match',
  }),
  stream: key(is.choice(['stdout', 'stderr']), 'The stream to search, even where the two go to one file.', {
    field: 'stream',
    defaultText: 'both',
    restarts: 'if no other rule names one',
  }),
  when: key(timing, "When this rule's matches are reported. It holds even under `notify: false`.", {
    field: 'when',
    defaultText: "the service's",
  }),
  to: key(addresses, "Who gets mail about this rule's matches.", { field: 'to', defaultText: "the service's" }),
  restart: key(is.optIn, 'A match counts as a death of the service.', { field: 'restart' }),
} satisfies KeysOf<Into<ScanRule>>);
