import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import { ConfigError } from '../../lib/config';
import { folderWith, readApache } from '../config/support';

// One line of JSON for each file: its data, or null when Config::General refuses it. It also refuses $a'b',
// having misread the quoted part as more of the name, where we do not.
const ORACLE = `
  use Config::General; use JSON::PP;
  $SIG{__WARN__} = sub {};
  while (my $file = <STDIN>) {
    chomp $file;
    my @options = map { ("-$_" => 1) } qw(IncludeAgain IncludeGlob IncludeRelative InterPolateVars);
    my $data = eval { +{ Config::General->new(-ConfigFile => $file, @options)->getall } };
    $data = 'misread' if $@ =~ /variable \\(\\S*QUOTE/;
    print JSON::PP->new->allow_nonref->encode($data), "\\n";
  }`;

/** Where Perl drops text in silence, we refuse the file. */
const DROPPED_TEXT = /never ends|never began|ends within this line/;

const pick = fc.constantFrom;
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const several = (part, maxLength, glue = '') => fc.array(part, { maxLength }).map((texts) => texts.join(glue));

const blank = pick('', '', ' ', '\t', '   ');
const key = pick('a', 'b', 'c', 'var_x', 'd.e', 'K', 'é');
const value = several(
  pick(
    ...[
      'x',
      'y z',
      '0',
      ' ',
      '=',
      '"',
      '"q"',
      "'",
      " '$var_x' ",
      '\u00a0',
      'é',
      '<',
      '>',
      '%',
      '/',
      '\\n',
      '\\\\',
      '\\"',
    ],
    ...['${var_x}', '$var_x ', '${var_y}', '${a}', '\\$a', '$ ', '${', '\\#', ' # note', ' /* note */ ', 'd/*.c'],
  ),
  4,
);
const setting = joined(blank, key, pick(' = ', '=', ' ', '\t', ' =', '  =  '), value, blank);
const hereDocument = joined(
  key,
  pick(' = <<END\n', ' <<END\n', '=<< END \n', ' two = <<END\n'),
  several(joined(blank, value, pick('\n')), 3),
  blank,
  pick('END', 'END '),
);
const oddity = pick(
  ...['', '# note', '/* one\n two\n*/', '/* one\n*/ c = 1', '/* one\n/* two */\n*/', 'c', '= x', '<e/>', '<e n/>'],
  ...['a = \\\n# note', 'a = 1 \\\n/*\n*/\n2', 'a = x \\\nb <<E\nE\ny', '<e/> ', 'a = <i/>', '</e>', '<e>'],
);
const continued = joined(setting, pick('\\\n', ' \\\n', '\\ \n'), blank, value);
const tag = pick('e', 'e', 'f', 'f', 'g n', 'g m', 'g "n o"', '"h i"', 'g ${var_x}', 'a', 'j ', ' k', 'e n');

function body(depth, includes) {
  const kinds = [setting, setting, setting, continued, hereDocument, oddity];
  if (includes.length > 0) kinds.push(pick(...includes).map((name) => `  <<include ${name}>>`));
  if (depth > 0) {
    const block = joined(blank, pick('<'), tag, pick('>\n'), body(depth - 1, includes), pick('\n</e>', '\n </other> '));
    kinds.push(block, block);
  }
  return several(fc.oneof(...kinds), 4, '\n');
}

const fileOf = (text) => joined(text, pick('\n', ''));
const cases = fc.record({
  main: fileOf(
    joined(
      pick('var_x = X\nvar_y = \\\\\\\\$var_x\n'),
      body(3, ['d/*.conf', 'd/{b,B}.conf', 'd/[!b].conf', 'top', 'no*']),
    ),
  ),
  top: fileOf(body(0, [])),
  'd/b.conf': fileOf(body(1, ['near', 'top'])),
  'd/B.conf': fileOf(body(0, [])),
  'd/.hidden.conf': pick('hidden = 1'),
  'd/near': fileOf(body(0, [])),
});

function ours(file) {
  try {
    return readApache(file);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return DROPPED_TEXT.test(error.message) ? undefined : null;
  }
}

it('reads generated files as Config::General does', () => {
  const samples = fc.sample(cases, { seed: 1, numRuns: 2000 });
  const files = samples.map((sample) => join(folderWith(sample), 'main'));
  const output = execFileSync('perl', ['-e', ORACLE], {
    input: `${files.join('\n')}\n`,
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
  });
  const theirs = output.trimEnd().split('\n');

  const tally = { read: 0, refused: 0 };
  for (const [index, file] of files.entries()) {
    const data = ours(file);
    if (data === undefined || theirs[index] === '"misread"') continue;
    expect({ files: samples[index], data }).toEqual({ files: samples[index], data: JSON.parse(theirs[index]) });
    tally[data ? 'read' : 'refused']++;
  }
  expect(tally.read).toBeGreaterThan(1000);
  expect(tally.refused).toBeGreaterThan(100);
});
