import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig } from '../../lib/config';
import { servicesOf } from '../../lib/model/spec-tree';
import { errorsOf, folderWith, load, withoutFolder } from './support';

const YAML =
  '# é\nentry:\n  children:\n    - name: café\n      command: a b\n      directory: my été\n      autostart: no\n';
const DATA = '{\n  "entry": {\n    "name": "café",\n    "command": "a b",\n    "directory": "my été"\n  }\n}\n';
const APACHE = '# é\n<entry>\n  name = café\n  command = a b\n  directory = my été\n  autostart = no\n</entry>\n';
const PROGRAM = '; é\n[program:café]\ncommand = a\n  b\ndirectory = my été\n';

/** Each has the service `café`, which runs `a b` in the folder `my été`. The first is found, or else is named. */
const DIALECTS = {
  YAML: { 'simplevisor.yaml': YAML },
  JSON: { 'simplevisor.json': `// é\n${DATA}` },
  'an rc file': { '.simplevisorrc': YAML },
  'package.json': { 'package.json': `{\n  "author": "é",\n  "simplevisor": ${DATA}}\n` },
  JavaScript: { 'simplevisor.config.cjs': `// é\nmodule.exports = ${DATA}` },
  TypeScript: { 'simplevisor.config.ts': `// é\nexport default ${DATA.trim()} as object;\n` },
  'Apache style': { 'simplevisor.conf': APACHE },
  supervisord: { 'supervisord.conf': PROGRAM },
  Ramona: { 'mon été.conf': `${PROGRAM}[general]\ninclude =\n` },
  "Renzoku's blocks": {
    'renzoku.conf':
      '# é\nwatch w {\n  dir = "my été"\n  files = x\n  step café {\n    command = "a \\\n    b"\n  }\n}\n',
  },
  "Renzoku's JSON": {
    'renzoku.conf':
      '// é\n{\n  "w": {"dir": "my été", "files": "x",\n    "steps": [{"name": "café", "run": "a b"}]}\n}\n',
  },
  "Renzoku's YAML": { 'renzoku.conf': '# é\nwatch:\n  dir: my été\n  filter: x\nprogram:\n  command: a b\n' },
  'includes in YAML': {
    'simplevisor.yaml': '# é\nentry:\n  children:\n    - include: d é/*\n',
    'd é/a é': YAML,
    'd é/b é': DATA.replace('café', 'thé'),
    'd é/c é': APACHE.replace('café', 'maté'),
  },
  'an include in Apache style': { 'simplevisor.conf': '# é\n<<include d é/*>>\n', 'd é/a é': APACHE },
  "supervisord's include": { 'supervisord.conf': '; é\n[include]\nfiles = é/*\n', 'é/a é': PROGRAM },
  "Ramona's include": { 'mon été.conf': '; é\n[general]\ninclude = d é/a é\n', 'd é/a é': PROGRAM },
};

const KEYS = /\b(?:entry|children|name|command|directory|autostart|no|include|watch|dir|files|filter|steps?|run)\b/g;
const utf16 = (text) => Buffer.from(text, 'utf16le');

const SAVED_AS = {
  'a byte-order mark': (text) => `\uFEFF${text}`,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'no last line end': (text) => text.trimEnd(),
  'UTF-16LE and CRLF': (text) => utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'UTF-16BE': (text) => utf16(`\uFEFF${text}`).swap16(),
  'UTF-16LE with no mark': utf16,
  'UTF-16BE with no mark': (text) => utf16(text).swap16(),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
  'Latin-1 in the first line alone': (text) =>
    Buffer.concat(text.split(/(?<=\n)/).map((line, index) => Buffer.from(line, index ? 'utf8' : 'latin1'))),
  tabs: (text) => text.replaceAll('  ', '\t').replaceAll(' = ', '\t=\t'),
  'trailing spaces': (text) => text.replaceAll('\n', ' \t \n'),
  'capital keys': (text) => text.replace(KEYS, (key) => key.toUpperCase()).replace('[INCLUDE]', '[include]'),
};

/** Where the other tool's own reading differs, we keep to that and name the cause. */
const WARNINGS = {
  'Ramona with capital keys': '"COMMAND" is ignored for its letter case, write command',
  "Ramona's include with capital keys": '"INCLUDE" is ignored for its letter case, write include',
};

/** Compiling takes long, and all of them get their text in the same way. */
const FOR_CODE = ['UTF-16LE and CRLF', 'Latin-1'];

describe.each(Object.entries(DIALECTS))('%s', (dialect, files) => {
  const variants = Object.entries(SAVED_AS).filter(([name]) => !dialect.endsWith('Script') || FOR_CODE.includes(name));
  const [main] = Object.keys(files);

  it.each(variants)('reads the same with %s', async (variant, save) => {
    const cwd = join(
      folderWith(Object.fromEntries(Object.entries(files).map(([name, text]) => [`à b/${name}`, text]))),
      'à b',
    );
    const read = () => loadConfig({ cwd, env: {}, file: main.startsWith('mon') ? main : undefined });
    const clean = await read();
    const [{ name, program }] = servicesOf(clean.config.root);
    expect(name).toBe(dialect === "Renzoku's YAML" ? 'program' : 'café');
    expect([program.argv.join(' '), program.directory]).toEqual([
      expect.stringMatching(/a b$/),
      expect.stringMatching(/à b\/.*my été$/),
    ]);

    for (const [file, text] of Object.entries(files)) writeFileSync(join(cwd, file), save(text));
    const saved = await read();
    const warning = WARNINGS[`${dialect} with ${variant}`];
    if (warning) expect(saved.warnings).toContainEqual(expect.stringContaining(warning));
    else
      expect([{ ...saved.config, builder: null, source: null }, saved.warnings]).toEqual([
        { ...clean.config, builder: null, source: null },
        [],
      ]);
  });
});

it('takes an extension in capitals', async () => {
  expect((await load({ 'C.TS': DIALECTS.TypeScript['simplevisor.config.ts'] })).root.name).toBe('café');
});

describe('what cannot be read the same', () => {
  it.each([
    [
      { main: Buffer.from('entry:\n  name: \xc4\xf3\xeb\xee\n  command: x', 'latin1') },
      'main:2: this is read as Latin-1',
    ],
    [
      { main: '[supervisord]\n[Program:A]\ncommand=x' },
      'main:2: "Program:A" is ignored for its letter case, write [program:A]',
    ],
    [
      { main: '[general]\n[Program:A]\ncmd=x' },
      'main:2: "Program:A" is ignored for its letter case, write [program:A]',
    ],
    [
      { main: '[general]\n[Ramona:Server]' },
      'main:2: "Ramona:Server" is ignored for its letter case, write [ramona:server]',
    ],
    [
      { 'a b/main': '[program:a]\ncommand=%(here)s/x' },
      'a b/main:2: %(here)s holds a space, at which command is split',
    ],
    [
      { 'a b/main': '[supervisord]\n[include]\nfiles=%(here)s/x' },
      'a b/main:3: %(here)s holds a space, at which files is split',
    ],
  ])('has its cause named in a warning (%#)', async (files, start) => {
    expect(withoutFolder((await load(files)).warnings[0]).slice(0, start.length)).toBe(start);
  });

  it.each([
    ['<entry>\nname a\ncommand a \\ \n  b\n</entry>', 'main:3: a space after the \\ keeps this line from going on'],
    ['[SUPERVISORD]\n', 'main:1: "SUPERVISORD" is ignored for its letter case'],
    [
      'simplevisor:\n  interval:\u00a01\nentry: {name: a, command: x}',
      'main:1: simplevisor cannot be "interval:\\u{a0}1"',
    ],
  ])('has its cause named among the errors of %j', async (text, start) => {
    expect((await errorsOf(text))[0].slice(0, start.length)).toBe(start);
  });

  it.each([
    Buffer.from('entry: {name: ação, command: x}', 'latin1'),
    '[program:a]\ncommand="%(here)s/x"',
    '[general]\n[program:a]\ncmd=x\nCmd=y\n[App]\nLogdir=x',
  ])('is not suspected where all is well (%#)', async (content) => {
    expect((await load({ 'a b/main': content })).warnings).toEqual([]);
  });
});
