import { dueAfter } from '../../model/timetable';
import { attempt } from '../../util/attempt';
import { refuse } from './value-error';

const SHAPE = 'use five fields (minute, hour, day, month, weekday) such as "30 2 * * *", six with seconds first, or';
const NICKNAMES = ['@hourly', '@daily', '@midnight', '@weekly', '@monthly', '@yearly', '@annually'];
const FIELDS = ['second', 'minute', 'hour', 'day', 'month', 'weekday'];
const RANGES = ['0-59', '0-59', '0-23', '1-31 or L', '1-12 or JAN-DEC', '0-7 or SUN-SAT'];

/** Returns the expression with one space between its fields. */
export function parseCron(text: string): string {
  const fields = text.trim().split(/\s+/);
  const expression = fields.join(' ');
  const nickname = expression.toLowerCase();
  if (NICKNAMES.includes(nickname)) return nickname;
  if (nickname === '@reboot') refuse('remove it and set restart_policy: temporary, which runs a job at start-up');
  if (fields.length < 5 || fields.length > 6) refuse(`${SHAPE} one of ${NICKNAMES.slice(0, -1).join(', ')}`);
  const first = firstDue(expression);
  if (first === undefined) refuse(adviceOn(fields));
  return first === Infinity ? refuse('name a day that exists, since this one never comes') : expression;
}

export function parseTimezone(text: string): string {
  const timeZone = text.trim();
  // Later versions of Node also take an offset, which would make a config depend on the version.
  const isKnown = /^[a-z]/i.test(timeZone) && attempt(() => new Intl.DateTimeFormat('en-US', { timeZone }));
  return isKnown ? timeZone : refuse('use an IANA name such as Europe/Zurich or UTC');
}

/** Returns nothing for a bad expression. croner would read one with a colon as a date. */
function firstDue(schedule: string): number | undefined {
  return schedule.includes(':') ? undefined : attempt(() => dueAfter({ schedule }, 0));
}

/** Finds the field at fault by trying each alone. */
function adviceOn(fields: readonly string[]): string {
  const alone = (index: number): string => fields.map((field, other) => (other === index ? field : '*')).join(' ');
  const index = fields.findIndex((_, each) => firstDue(alone(each)) === undefined);
  const position = index + FIELDS.length - fields.length;
  if (index === -1) return `${SHAPE} @daily`;
  return `give its ${FIELDS[position]} as ${RANGES[position]}, or as *, a list (1,3), a range (1-5) or a step (*/2)`;
}
