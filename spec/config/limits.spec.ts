import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { ConfigError, CONFIG_TYPES, loadConfig } from '../../lib/config';
import { servicesOf } from '../../lib/model/paths';
import { errorsOf, folderWith, load, specOf } from './support';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const lines = (count, make) => times(count, make).join('\n');
const nested = (levels) => (levels === 1 ? { name: 'a', command: 'x' } : { children: { entry: [nested(levels - 1)] } });

describe('limits', () => {
  it.each([
    ['a large file', '16 MiB', () => '#'.repeat(2 ** 24 + 1)],
    ['an alias bomb', '16 MiB', () => `a0: &a0 [x]\n${lines(60, (n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`)}`],
    ['a doubling variable', '16 MiB', () => `var_0: x\n${lines(60, (n) => `var_${n + 1}: \${var_${n}}\${var_${n}}`)}`],
    ['one in Apache style', '16 MiB', () => `v0 = x\n${lines(60, (n) => `v${n + 1} = $v${n}$v${n}`)}`],
    ['large instances', '16 MiB', () => `entry: {name: a, instances: 999, command: [${'x'.repeat(20_000)}]}`],
    ['an include loop', '64 levels of includes', () => ({ a: '<<include b>>', b: '<<include a>>' })],
    ['one in YAML', '64 levels of includes', () => ({ a: 'entry: {children: [include: b]}', b: 'include: b' })],
    [
      'a chain of includes',
      '64 levels of includes',
      () => Object.fromEntries(times(70, (n) => [`f${n}`, `<<include f${n + 1}>>`])),
    ],
    ['deep JSON', '64 levels of nesting', () => '{"a":'.repeat(100_000)],
    ['deep YAML', '64 levels of nesting', () => `a: ${'['.repeat(100_000)}`],
    ['deep blocks', '64 levels of nesting', () => '<a>\n'.repeat(1000)],
    ['a deep tree', '64 levels of nesting', () => JSON.stringify({ entry: nested(65) })],
    ['many instances', '20,000 services', () => 'entry: {name: a, command: x, instances: 999999999999}'],
  ])('refuses %s as past %s', async (_, limit, content) => {
    expect(await errorsOf(content())).toEqual([expect.stringContaining(`the limit of ${limit}`)]);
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
