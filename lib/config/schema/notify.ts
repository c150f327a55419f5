import * as v from 'valibot';
import { type Trigger, TRIGGERS, TIMINGS } from '../../model/notify-spec';
import { oneOf } from '../source/problems';
import { checkAddress, checkWebhook, parseSmtp, parseTimeOfDay } from '../values/mail';
import { refuse } from '../values/value-error';
import { shellWords } from '../values/words';
import { type Leaf, leaf, single } from './scalar';
import { key, secret, sectionOr, sectionsOr } from './shapes';
import * as is from './values';

const LONGEST_KEYWORD = 200;

const timing = single({ enum: [...TIMINGS, false] }, (value) => {
  if (is.readFlag(value) === false) return 'never';
  return TIMINGS.find((word) => word === is.fold(value)) ?? refuse(`use ${oneOf(TIMINGS)}`);
});

function occasions<Word extends Trigger>(words: readonly Word[]): Leaf<Word[]> {
  return leaf(is.oneOrMany({ type: 'string', examples: [...words] }), (input) => {
    const given = new Set(is.separated(input).map(is.fold));
    const known = words.filter((word) => given.has(word));
    return known.length === given.size ? known : refuse(`use any of ${oneOf(words)}`);
  });
}

const addresses = leaf(is.oneOrMany({ type: 'string' }), (input) => [
  ...new Set(is.separated(input).map(checkAddress)),
]);

export const keyword = single({ type: ['string', 'number'] }, (value) =>
  value.trim() && value.length <= LONGEST_KEYWORD && !/[\r\n]/.test(value)
    ? value
    : refuse(`use one line of up to ${LONGEST_KEYWORD} characters`),
);

export const notifySettings = v.strictObject({
  smtp: key(secret(is.parsed(parseSmtp)), 'smtp://user:password@host:port, with STARTTLS unless ?tls=0, or smtps://.'),
  from: key(is.parsed(checkAddress), "The sender's address. Default: our user at this host."),
  to: key(addresses, 'The addresses that get mail.'),
  webhook: key(secret(is.parsed(checkWebhook)), 'A URL that gets each message as JSON.'),
  ca: key(is.path, "A PEM file of the authorities to trust for smtp and webhook. Default: Node's."),
  command: key(secret(is.command(shellWords)), 'A program that gets each message as JSON on its stdin.'),
  directory: key(is.path, "The command's working folder. Default: the config file's."),
  when: key(timing, 'At once, in the daily digest, or never. Default: now.'),
  on: key(occasions(TRIGGERS), 'What to tell of. Default: failure, give_up and scan.'),
  daily_at: key(is.parsed(parseTimeOfDay), 'The local time of the digest, as HH:MM. Default: 09:00.'),
  stash: key(is.path, 'The folder where messages wait. Default: beside the store.'),
});

export const serviceNotify = sectionOr(
  'when',
  v.strictObject({
    to: key(addresses, "The addresses that get mail of it, in place of the settings'."),
    when: key(timing, 'At once, in the daily digest, or never.'),
    on: key(occasions(['failure', 'scan', 'exit']), 'What to tell of.'),
  }),
  v.literal(false),
);

export const scanRules = sectionsOr(
  'match',
  v.strictObject({
    match: key(keyword, 'Plain text, in any letter case.'),
    stream: key(is.choice(['stdout', 'stderr']), 'Default: both.'),
    when: key(timing, "Default: the service's."),
    to: key(addresses, "Default: the service's."),
    restart: key(is.flag, 'Whether a match counts as a death. Default: false.'),
  }),
);
