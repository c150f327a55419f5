import fc from 'fast-check';
import { checkConfig } from '../../../../lib/config/check';
import { dialectOf } from '../../../../lib/config/dialects';
import { renzoku } from '../../../../lib/config/dialects/renzoku';
import { ConfigError } from '../../../../lib/config/source/problems';
import { LoadContext } from '../../../../lib/config/source/load-context';

function parse(text, dialect = dialectOf(text)) {
  const reading = new LoadContext({});
  return checkConfig(dialect.read(text, { file: 'main', directory: '/app' }, reading), reading.problems).entry;
}

const textOf = (characters) =>
  fc.string({ unit: fc.constantFrom(...characters), minLength: 1, maxLength: 8 }).filter((text) => text.trim() !== '');
const SYMBOLS = [...'ab7 "\'\\{}=,;#$*:-é語🙂', 'step', 'watch'];
const name = textOf(SYMBOLS);
const line = textOf([...SYMBOLS, '/', '\t']);
const globs = fc.array(line, { minLength: 1, maxLength: 3 });
const ranges = fc.array(fc.tuple(fc.nat(250), fc.nat(3)), { minLength: 1, maxLength: 3 });
const several = (each) => fc.uniqueArray(each, { minLength: 1, maxLength: 3, selector: (item) => item['name'] });
const step = fc.record(
  { name, command: line, enabled: fc.boolean(), ignore_status: ranges, error_status: ranges },
  { requiredKeys: ['name', 'command'] },
);
const watch = fc.record(
  { name, files: globs, exclude: globs, steps: several(step) },
  { requiredKeys: ['name', 'files', 'steps'] },
);

/** Prints watches, with `dice` choosing among all the spellings. */
function print(watches, dice) {
  const pick = (...choices) => choices[dice.next().value % choices.length];
  const gap = () => pick('', ' ', '\t ', ' \\\n  ');
  const keyword = (word) => [...word].map((letter) => pick(letter, letter.toUpperCase())).join('');
  const end = () => gap() + pick('\n', ';', ';\n\n', ' # } "\n', ' // step {\n') + gap();
  const joined = (pieces) =>
    pieces.reduce((all, piece) => all + (/^[ \t]/.test(piece) ? '' : pick('', '', '', '\\\n')) + piece, '');

  function string(text) {
    const quote = pick('"', "'", '');
    const special = quote ? new RegExp(`[${quote}\\\\]`) : /[ \t"'\\{}=,;#/:]/;
    // A backslash with nothing but blanks after it continues the line, so a bare word cannot end in a blank.
    if (!quote && /[ \t]$/.test(text)) return string(text);
    return quote + joined([...text].map((each) => (special.test(each) ? `\\${each}` : each))) + quote;
  }
  function value(item) {
    if (typeof item === 'boolean') return keyword(item ? pick('true', 'yes') : pick('false', 'no'));
    if (typeof item === 'string') return string(item);
    return item[1] === 0 ? `${item[0]}` : `${item[0]}${pick('-', ' - ')}${item[0] + item[1]}`;
  }
  function block(kind, { name, steps = [], ...keys }) {
    const statements = steps.map((each) => block('step', each) + pick('', end()));
    for (const [key, given] of Object.entries(keys)) {
      const items = (Array.isArray(given) ? given : [given]).map((item) => gap() + value(item) + gap());
      const setting = `${keyword(key)}${gap()}=${items.join(',')}${end()}`;
      statements.splice(dice.next().value % (statements.length + 1), 0, setting);
    }
    return `${keyword(kind)} ${string(name)}${gap()}${pick('', '\n')}{${pick('', end())}${statements.join('')}}`;
  }
  return pick('', '# a\n', '\n// b\n') + watches.map((each) => block('watch', each) + pick('', end())).join('');
}

function codesIn(given) {
  const codes = given?.flatMap(([low, more]) => Array.from({ length: more + 1 }, (_, index) => low + index));
  return codes && [...new Set<number>(codes)].sort((a, b) => a - b);
}

it('parses pipelines back to themselves, however they are spelt', () => {
  const property = fc.property(several(watch), fc.infiniteStream(fc.noBias(fc.nat(59))), (watches, dice) => {
    const expected = watches.map(({ steps, ...keys }: Record<string, never>) => ({
      ...keys,
      type: 'watch',
      adjustments: 'unlimited',
      dir: '/app',
      steps: [...steps].map((each, index, all) => ({
        name: each.name,
        run: ['/bin/sh', '-c', each.command],
        directory: '/app',
        enabled: each.enabled,
        is_daemon: index === all.findLastIndex(({ enabled }) => enabled !== false) ? 'auto' : undefined,
        ignore_status: codesIn(each.ignore_status),
        error_status: codesIn(each.error_status),
      })),
    }));
    expect(parse(print(watches, dice))['children']).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

describe('any text', () => {
  function expectAnAnswer(text) {
    try {
      dialectOf(text);
      parse(text, renzoku);
    } catch (error) {
      expect(error).toBeInstanceOf(ConfigError);
      const lines = error.message.split('\n').filter((each) => !each.includes('stopped after'));
      expect(lines.filter((each) => !/^main:\d+:\d+: \P{Cc}+$/u.test(each))).toEqual([]);
    }
  }

  it('gives pipelines or placed errors', () => {
    const words = ['watch ', 'step ', 'watch a {', 'step b {', 'files = ', 'command = ', 'steps', 'name', '1-2', '//'];
    const pieces = fc.array(fc.constantFrom(...'{}}=,;;\n\n "\'\\#a\u2028\x1b', ...words), {
      maxLength: 40,
      size: 'max',
    });
    fc.assert(
      fc.property(pieces, (all) => expectAnAnswer(`watch ${all.join('')}`)),
      { seed: 1, numRuns: 2000 },
    );
  });

  // At this length a quadratic step takes far longer than a spec is allowed.
  it.each([' ', '\n', '\\', '\\ ', '\\\n', '"', '1', '1 ', 'a,', '/*', 'step ', '"a" '])(
    'gets through a quarter of a megabyte of %j',
    (unit) => {
      const run = unit.repeat(2 ** 18 / unit.length);
      expectAnAnswer(`watch a { files = ${run}x\nstep "${run}x" { ignore_status = 1${run}x } }`);
      for (const opening of ['a ', 'a:\n', '{"a": {"steps": ']) expect(dialectOf(opening + run)).toBeDefined();
    },
  );
});
