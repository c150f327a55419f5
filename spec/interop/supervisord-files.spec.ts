import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { Expander } from '../../lib/config/dialects/supervisord/expand';
import { commandWords, environmentPairs } from '../../lib/config/dialects/supervisord/words';
import { ConfigError } from '../../lib/config/source/problems';
import { LoadContext } from '../../lib/config/source/load-context';
import { ValueError } from '../../lib/config/values/value-error';
import { readIni } from '../config/support';

// supervisord's own readers. Each gives null for a text that it refuses.
const ORACLE = `
import json, shlex, sys
from supervisor.datatypes import dict_of_key_value_pairs as environment
from supervisor.options import UnhosedConfigParser, expand

def ini(text):
    parser = UnhosedConfigParser()
    parser.read_string(text)
    return {name: dict(parser.items(name)) for name in parser.sections()}

def command(text):
    words = shlex.split(text)
    return words if words[0] else None

def percent(text):
    return expand(text, {'n': 42, 'minus': -7, 'word': 'text'}, 'key')

def attempt(text):
    try:
        return globals()[sys.argv[1]](text)
    except Exception:
        return None

json.dump([attempt(text) for text in json.load(sys.stdin)], sys.stdout)
`;

const NAMES = new Map(Object.entries({ n: 42, minus: -7, word: 'text' }));

const pick = fc.constantFrom;
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const several = (part, maxLength, glue = '') => fc.array(part, { maxLength }).map((texts) => texts.join(glue));

const value = several(pick(...'xé =:;#[]\t', ' ;', ' #', 'a;b', 'a#b'), 6);
const iniLine = joined(
  pick('', '', '', ' ', '\t', '   '),
  fc.oneof(
    { weight: 6, arbitrary: joined(pick('a', 'A', 'b c'), pick('=', ' = ', ':', ' : '), value) },
    { weight: 2, arbitrary: joined(pick('[s]', '[t: u]', '[DEFAULT]', '[default]', '[]'), pick('', '', ' ;]', 'x]')) },
    { weight: 2, arbitrary: pick('', '; note', '# note') },
    value,
  ),
);
const pair = joined(
  pick('A', 'b_1', ' C', '\nD'),
  pick('=', '=', ' = '),
  several(pick(...`x/:-@é,#' `, '"y, z"', "'#'", '""'), 3),
);

const READERS = {
  ini: [joined(pick('[s]\n'), several(iniLine, 7, '\n')), readIni],
  command: [several(pick(...`ab \n\t'"\\#&$`, '"a b"', "''", '\\"'), 7), commandWords],
  environment: [several(pair, 3, ','), (text) => Object.fromEntries(environmentPairs(text))],
  percent: [
    joined(
      pick('%(n)', '%(minus)', 'a%%%(word)', '%(gone)'),
      several(pick(...'-+ #0'), 2),
      pick('', '1', '6'),
      pick('', '', '.', '.3'),
      pick(...'sdixXo', 'ld'),
    ),
    (text) => new Expander(new LoadContext({})).expand(text, NAMES, { source: { directory: '/' } }),
  ],
};

test.each(Object.keys(READERS))("our %s reader agrees with supervisord's", (name) => {
  const [texts, read] = READERS[name];
  const samples = fc.sample(texts, { seed: 1, numRuns: 4000 });
  const input = JSON.stringify(samples);
  const theirs = JSON.parse(execFileSync('/usr/bin/python3', ['-c', ORACLE, name], { input, encoding: 'utf8' }));
  const attempt = (text) => {
    try {
      return read(text);
    } catch (error) {
      if (error instanceof ValueError || error instanceof ConfigError) return null;
      throw error;
    }
  };

  for (const [index, text] of samples.entries()) expect([text, attempt(text)]).toEqual([text, theirs[index]]);
  expect(theirs.filter(Boolean).length).toBeGreaterThan(samples.length / 5);
});
