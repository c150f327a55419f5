// The keys of `logs` that change how its lines look.
import type { LineFormat } from '../../model/output-spec';
import { quote } from '../source/problems';
import { refuse } from '../values/value-error';
import { type Into, key, type KeysOf } from './key';
import { converted, isPlain, leaf, single } from './scalar';
import * as is from './values';

type Fields = NonNullable<LineFormat['fields']>;

const EXAMPLE = "'YYYY-MM-DD HH:mm:ss'";

const timestamps = converted(
  single<boolean | string, boolean | string>(
    'boolean or format',
    { type: ['boolean', 'string'] },
    (value) => is.readFlag(value) ?? readTimeFormat(value),
  ),
  (value) => value || undefined,
);

function readTimeFormat(format: string): string {
  const tokens = format.replace(/\[[^\]]*]/g, '');
  if (/\p{Cc}/u.test(format)) refuse('use a format with no line break or other control character');
  if (/%[a-z]/i.test(tokens)) refuse(`write the format without %, as in ${EXAMPLE}`);
  return /YY|[MDH]|hh|h:|mm|ss/.test(tokens) ? format : refuse(`use true, false or a format such as ${EXAMPLE}`);
}

function readFieldName(name: string): string {
  const isTaken = ['', 'message', 'partial'].includes(name);
  return isTaken ? refuse(`use another name than ${quote(name)}`) : name;
}

/** A file gives every value as text. It becomes a number only if it is written the same way again, unlike `1.10`. */
function readFieldValue(text: string): Fields[string] {
  if (text === 'true' || text === 'false') return text === 'true';
  return JSON.stringify(Number(text)) === text && text !== 'null' ? Number(text) : text;
}

const fields = leaf<Fields, Fields>(
  'names and values',
  { type: 'object', additionalProperties: { type: ['string', 'number', 'boolean'] } },
  (input) => {
    if (!(input instanceof Map)) return refuse('give it names, each with its value');
    return Object.fromEntries(
      [...(input as Map<string, unknown>)].map(([name, value]) => [
        readFieldName(name),
        isPlain(value) ? readFieldValue(String(value)) : refuse(`give ${quote(name)} one value`),
      ]),
    );
  },
);

export const lineFormatKeys = {
  timestamps: key(
    timestamps,
    `Write [the time](output.md#timestamps) and a space before each line: in ISO 8601, or in a format such as \`${EXAMPLE}\`.`,
    { field: 'timestamps', defaultText: '`false`' },
  ),
  json: key(is.optIn, 'Write each line as a [JSON object](output.md#json-lines).', { field: 'json' }),
  time_field: key(single('name', { type: 'string' }, readFieldName), 'With `json`, what the time is called.', {
    field: 'timeField',
    defaultText: '`time`',
  }),
  fields: key(fields, 'With `json`, further fields that every object has.', { field: 'fields' }),
} satisfies KeysOf<Into<LineFormat>>;
