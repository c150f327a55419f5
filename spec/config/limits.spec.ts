import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { ConfigError, CONFIG_TYPES, loadConfig } from '../../lib/config';
import { sectionOf } from '../../lib/config/check/origins';
import { servicesOf } from '../../lib/model/spec-tree';
import { errorsOf, folderWith, load, specOf } from './support';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const lines = (count, make) => times(count, make).join('\n');
const nested = (levels) => (levels === 1 ? { name: 'a', command: 'x' } : { children: { entry: [nested(levels - 1)] } });

describe('limits', () => {
  it('refuses the 65th level', async () => {
    expect(await errorsOf(JSON.stringify({ entry: nested(65) }))).toEqual([
      expect.stringContaining('64 levels of nesting'),
    ]);
  });

  it('counts as a service only what is one, in a file that is large enough to be prescanned', async () => {
    const decoys = (indent, make) => lines(20_001, (n) => ' '.repeat(indent) + make(n));
    const { root } = await load(
      [
        `var_list:\n${decoys(2, () => '- run: x')}`,
        `entry:\n  name: a\n  shell: true\n  command: |\n    children:\n${decoys(6, () => '- command: [x')}`,
        `  env: {A: "\\"children\\": [${'{command: x}, '.repeat(20_001)}"}`,
        decoys(0, () => '# command: x'),
      ].join('\n'),
    );
    expect(root.name).toBe('a');
  });

  it('counts a key in YAML for its text alone', async () => {
    // 1.2 million values, which would be past the limit if each key counted as one more.
    const keys = [...'abcdefghijklmnopqrst'].map((key) => `${key}: x`).join(', ');
    const text = `var_a: &a {${keys}}\nvar_b: &b [${'*a, '.repeat(100)}]\nvar_c: [${'*b, '.repeat(600)}]`;
    expect((await load(`${text}\nentry: {name: a, command: x}`)).root.name).toBe('a');
  });

  it('takes 64 levels, and a chain of 20,000 services but no more', async () => {
    expect(servicesOf((await load(JSON.stringify({ entry: nested(64) }))).root)).toHaveLength(1);
    const children = times(20_000, (n) => ({
      name: `s${n}`,
      command: 'x',
      depends_on: n < 19_999 ? [`s${n + 1}`] : [],
    }));
    expect(specOf({ children }).children).toHaveLength(20_000);
    expect(() => specOf({ children: [...children, { name: 'a', command: 'x' }] })).toThrow('20,000 services');
  });

  it('refuses an object that holds itself, and a device', async () => {
    const entry = { children: [] };
    entry.children.push(entry);
    expect(() => specOf(entry)).toThrow('entry.children[0]: this holds itself');
    expect(await errorsOf('<<include /dev/zero>>')).toEqual([expect.stringContaining('not a regular file')]);
  });
});

describe('a loaded config', () => {
  it('holds one copy of what its services leave as it is', () => {
    const [a, b] = specOf({ children: times(2, (n) => ({ name: `s${n}`, command: 'x' })) }).children;
    for (const key of ['stop', 'backoff', 'dependsOn']) expect(a[key]).toBe(b[key]);
    for (const key of ['output', 'env']) expect(a.program[key]).toBe(b.program[key]);
  });

  it('holds nothing that was parsed', async () => {
    expect(sectionOf((await load('entry: {name: a, command: x}')).native.entry)).toBeUndefined();
  });
});

describe('any text', () => {
  const PIECES = [
    ...'\n\n\n  \t\r\\#"\'<>/*$={}[]:,-&!|?%\0é',
    ...[
      '<entry>\n',
      '</entry>\n',
      '<a b>',
      '/>',
      '<<E\n',
      '\nE\n',
      '<<include ',
      '>>\n',
      '/*',
      '*/',
      '${',
      'main',
      'a',
    ],
    ...[
      'entry: ',
      '"entry"',
      'name',
      'command',
      'children',
      'include: ',
      'var_a',
      '<<: ',
      '&a ',
      '*a',
      '!!set ',
      '!!omap ',
      '---\n',
    ],
  ];

  async function expectAnAnswer(folder, text, type) {
    writeFileSync(join(folder, 'main'), text);
    const outcome = await loadConfig({ file: 'main', type, cwd: folder, env: {} }).catch((error) => error);
    if (outcome.config) return;
    expect(outcome).toBeInstanceOf(ConfigError);
    for (const line of outcome.message.split('\n')) expect(line).toMatch(/^\P{Cc}*\/main:\d+(?::\d+)?: \P{Cc}+$/u);
  }

  it.each(CONFIG_TYPES)('gives a config or located errors as %s', async (type) => {
    const folder = folderWith({});
    // An include of an absolute path would look outside the folder.
    const texts = fc
      .array(fc.constantFrom(...PIECES), { maxLength: 30, size: 'max' })
      .map((pieces) => pieces.join('').replaceAll('<<include ', '<<include x'));
    await fc.assert(
      fc.asyncProperty(texts, (text) => expectAnAnswer(folder, text, type)),
      { seed: 1, numRuns: 500 },
    );
  });

  // At this length a quadratic step takes far longer than a spec is allowed.
  it.each([' ', '<', '<<', '/*', "'a", '${a', '\\', '"', '=', 'a ', '\r', '%41', '\\\n'])(
    'gets through half a megabyte of %j',
    async (unit) => {
      const [folder, run] = [folderWith({}), unit.repeat(2 ** 19 / unit.length)];
      await expectAnAnswer(folder, `<entry ${run}x>\n${run}x\n</entry>`);
      await expectAnAnswer(folder, `<entry>\nname = a\ncommand = a${run}x\nstart_grace = 1${run}!\n</entry>`);
    },
  );
});
