import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { ConfigError } from '../../../lib/config';
import { plainData } from '../../../lib/config/source/plain-data';
import { Problems } from '../../../lib/config/source/problems';
import { LiteralParser } from '../../../lib/config/syntax/literal/parser';

const RUNS = { seed: 19, numRuns: 300 };

const parse = (text: string) =>
  plainData(new LiteralParser(text, { file: 'file', directory: '/' }, new Problems()).document());

const gap = fc.constantFrom('', ' ', '\t', '\n', ' // }"\n', "/* ', */");
const pieces = fc.constantFrom(
  ...String.raw`a é 😀 $ // /* } \n \t \\ \' \" \x41 \u00e9 \u{1F600} \d`.split(' '),
  '\\\n',
);
const string = fc
  .tuple(fc.constantFrom('"', "'", '`'), fc.array(pieces))
  .map(([mark, parts]) => mark + parts.join('') + mark);
const word = fc.constantFrom(...'true false null 0 -7 +1 1.10 .5 5. 1e3 0x1F 0o17 0b11 010 1_000'.split(' '));
const key = fc.constantFrom('a', 'b', '$c_1', 'é', '7', '"a"', "'d e'");
const between = (open: string, close: string, item: fc.Arbitrary<string>) =>
  fc
    .tuple(fc.array(fc.tuple(gap, item, gap), { maxLength: 4 }), fc.boolean())
    .map(
      ([items, hasComma]) =>
        open + items.map((each) => each.join('')).join(',') + (hasComma && items.length ? ',' : '') + close,
    );
const { literal } = fc.letrec<{ literal: string }>((tie) => ({
  literal: fc.oneof(
    { maxDepth: 3 },
    word,
    string,
    between('[', ']', tie('literal')),
    between(
      '{',
      '}',
      fc.tuple(key, gap, fc.constant(':'), gap, tie('literal')).map((each) => each.join('')),
    ),
  ),
}));

test('reads any literal as JavaScript does', () => {
  const asNodeDoes = (text: string) => JSON.parse(runInNewContext(`JSON.stringify(${text})`));
  fc.assert(
    fc.property(literal, (text) => expect(parse(text)).toEqual(asNodeDoes(text))),
    RUNS,
  );
});

test('reads any JSON', () => {
  fc.assert(
    fc.property(fc.json(), (text) => expect(JSON.stringify(parse(text))).toBe(JSON.stringify(JSON.parse(text)))),
    RUNS,
  );
});

test('reads a damaged literal or refuses it with its line, and does nothing else', () => {
  const property = fc.property(literal, fc.nat(), fc.string({ maxLength: 2 }), (text, at, more) => {
    const cut = at % text.length;
    try {
      parse(text.slice(0, cut) + more + text.slice(cut + 1));
    } catch (error) {
      expect([error instanceof ConfigError, error.message]).toEqual([true, expect.stringMatching(/^file:\d+: /)]);
    }
  });
  fc.assert(property, RUNS);
});

test.each(['process.env.PORT', 'require("fs")', '60 * 1000', '"a" + "b"', '`${1}`', '(() => 1)()'])(
  'refuses the code %s',
  (code) => expect(() => parse(`{\n  a: ${code} }`)).toThrow(/^file:2: found .*, this file is never run/),
);

test('leaves out a key that is undefined', () => {
  expect(parse('{ a: 1, a: undefined, b: [undefined] };')).toEqual({ b: [null] });
});
