import fc from 'fast-check';
import { COMMON_OPTIONS, OWN_OPTIONS } from '../../lib/cli/args/options';
import { COMMANDS } from '../../lib/cli/commands';
import { answer } from '../../lib/cli/completion';
import { quoteForBash, splitLine } from '../../lib/cli/completion/shell-words';
import { namesBeginning } from '../../lib/cli/completion/tree-paths';

const offered = async (line: string) =>
  (await answer('fish', `simplevisor-ts ${line}`.split(' '))).map((each) => each.split('\t')[0]).join(' ');

test('every command is offered, and with it just the options that it takes', async () => {
  expect(await offered('')).toBe(['words', ...Object.keys(COMMANDS), 'help'].join(' '));
  for (const [name, { options = [] }] of Object.entries(COMMANDS).filter(([name]) => name !== 'ctl')) {
    const flags = [...options.map((key) => OWN_OPTIONS[key]), ...COMMON_OPTIONS].map(({ long }) => long);
    expect(await offered(`${name} -`)).toBe(['words', ...flags, '--help'].join(' '));
  }
});

test.each([
  ['config --format ', 'words yaml json'],
  ['check --format=', 'words --format=text --format=nagios'],
  ['--log sy', 'words syslog'],
  ['-ge w', 'words warning'],
  ['-c status ', expect.stringContaining('words start stop')],
  ['-n 5 logs --std', 'words --stderr'],
  ['start -n --da', 'words --daemon'],
  ['start -q ', 'folders'],
  ['add x --file ', 'files'],
  ['add x --set ready.tc', 'words ready.tcp='],
  ['add x -- ', 'programs'],
  ['run -- cat --', 'files'],
  ['export sy', 'words systemd'],
  ['signal HU', 'words HUP'],
  ['help rel', 'words reload'],
  ['ctl -s unix://x rer', 'words reread'],
  ['ctl --serv', 'words --serverurl'],
  ['logs --lines ', 'words'],
  ['constructor ', 'words'],
])('after "%s" it offers %s', async (line, expected) => {
  expect(await offered(line)).toEqual(expected);
});

test('a node is offered by its shortest name that fits and is unambiguous', () => {
  const paths = ['shop', 'shop/eu', 'shop/eu/web', 'shop/us', 'shop/us/web', 'shop/us/worker'];
  expect(['', 'w', 'u', 'shop/e'].map((typed) => namesBeginning(typed, paths))).toEqual([
    paths,
    ['worker'],
    ['us', 'us/web', 'us/worker'],
    ['shop/eu', 'shop/eu/web'],
  ]);
});

test('what is quoted for bash is read back as it was', () => {
  const text = fc.string({ unit: fc.constantFrom(...' \'"\\$`!*aü') });
  fc.assert(
    fc.property(text, fc.constantFrom(undefined, '"', "'"), (word, quote) => {
      expect(splitLine(`x ${quote ?? ''}${quoteForBash(word, quote)}`)).toEqual({ before: ['x'], typed: word, quote });
    }),
    { seed: 1 },
  );
});
