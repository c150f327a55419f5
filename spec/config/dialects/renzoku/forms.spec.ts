import { dialectNamed, dialectOf } from '../../../../lib/config/dialects';
import { renderConfig } from '../../../../lib/config/render';
import { errorsOf, load, withoutFolder } from '../../support';

const sh = (line) => ['/bin/sh', '-c', line];
const watchesOf = async (text, options = {}) => (await load(text, options)).native.entry['children'];

const BLOCKS = String.raw`# Two pipelines.
WaTcH Icons{
  FILES = "*.svg", *.png
  exclude = "/sprites/min_*"
  dir = 'art/web'
  Step Pack {
    command = "svgo --config=\"a b\" \
               -f icons"  // a comment
  }
}
watch "サーバー & Co"
{
  files = "*.go", \
          go.mod
  step Build\ All { command = make; enabled = Yes; }
  step Lint { command = "vet"; enabled = false }
  step Test { command = "go test"; error_status = 4; ignore_status = 2-5, 30, 40 - 41 }
  step Serve { command = "bin/api"; stop_signals = INT, TERM }
  step Publish { command = "rsync"; enabled = no }
}`;

const FILESETS = `// One pipeline.
{
  "api": {
    "Files": ["*.go"], // what counts
    "exclude": [],
    "dir": "/srv/api",
    "STEPS": [
      { "name": "build", "Run": "make", "on_success": "echo up", "on_error": "echo down", "ignore_status": [2, "4-5"] },
      { "name": "serve", "run": "bin/api", "is_daemon": true, "error_status": [] },
      { "name": "smoke", "run": "curl //x", "enabled": true }
    ]
  }
}`;

const SECTIONS = `Program:
  Command: ./app -v
watch:
  Filter: ['*.c', 'inc/*.h']
  Include: GNUmakefile
  Exclude: gen/table.c
TEST:
  command: ./check
  IgnoreStatus: [7, 8]
  Enabled: no
compile:
  command: cc *.c
`;

const FORMS = Object.entries({ BLOCKS, FILESETS, SECTIONS });

describe('the forms', () => {
  it('reads blocks', async () => {
    const { native, root, folder } = await load(BLOCKS);
    expect(root).toMatchObject({ name: 'renzoku', strategy: 'one_for_one' });
    expect(native.entry['children']).toMatchObject([
      {
        type: 'watch',
        name: 'Icons',
        files: ['*.svg', '*.png'],
        exclude: ['/sprites/min_*'],
        dir: `${folder}/art/web`,
        steps: [{ name: 'Pack', run: sh('svgo --config="a b" -f icons'), directory: `${folder}/art/web` }],
      },
      {
        name: 'サーバー & Co',
        files: ['*.go', 'go.mod'],
        dir: folder,
        steps: [
          { name: 'Build All', run: sh('make'), enabled: true },
          { name: 'Lint', enabled: false },
          { name: 'Test', error_status: [4], ignore_status: [2, 3, 4, 5, 30, 40, 41] },
          { name: 'Serve', stop_signals: ['INT', 'TERM'] },
          { name: 'Publish', enabled: false },
        ],
      },
    ]);
  });

  it('reads filesets', async () => {
    expect(await watchesOf(FILESETS)).toMatchObject([
      {
        name: 'api',
        files: ['*.go'],
        dir: '/srv/api',
        steps: [
          { run: sh('make'), on_success: sh('echo up'), on_error: sh('echo down'), ignore_status: [2, 4, 5] },
          { name: 'serve', run: sh('bin/api') },
          { name: 'smoke', run: sh('curl //x') },
        ],
      },
    ]);
  });

  it('reads sections, in their fixed order', async () => {
    expect(await watchesOf(SECTIONS)).toMatchObject([
      {
        name: 'watch',
        files: ['*.c', 'inc/*.h', 'GNUmakefile'],
        exclude: ['gen/table.c'],
        steps: [
          { name: 'compile', run: sh('cc *.c') },
          { name: 'test', ignore_status: [7, 8], enabled: false },
          { name: 'program', run: sh('./app -v') },
        ],
      },
    ]);
    const [{ steps }] = await watchesOf('watch: {filter: a}\ncompile:\ntest: {Enabled: no}\nprogram: {command: x}');
    expect(steps.map(({ name }) => name)).toEqual(['program']);
  });

  it.each([
    [BLOCKS, [undefined, undefined, undefined, 'auto', undefined]],
    [FILESETS, [undefined, true, undefined]],
    [SECTIONS, [undefined, undefined, 'auto']],
    ['watch a { files = b; step c { command = d; is_daemon = no } }', [false]],
  ])('knows which step may stay up (%#)', async (text, daemons) => {
    expect((await watchesOf(text)).at(-1).steps.map((step) => step.is_daemon)).toEqual(daemons);
  });

  const LINE = 'echo $HOME ${env.HOME} ${var_x} $${instance} ${X:-1} a\\.b';
  const WITH_DOLLARS = [
    `watch a { files = b; step c { command = "${LINE}" } }`,
    JSON.stringify({ a: { files: 'b', steps: [{ name: 'c', run: LINE }] } }),
    `watch: {filter: b}\nprogram: {command: '${LINE}'}`,
  ];

  it.each(WITH_DOLLARS)('leaves variables to the shell in %s', async (text) => {
    expect((await watchesOf(text))[0].steps[0].run).toEqual(sh(LINE));
  });

  it.each([BLOCKS, FILESETS, SECTIONS, ...WITH_DOLLARS])('converts to the same tree (%#)', async (text) => {
    const { native, root } = await load(text);
    for (const format of ['yaml', 'json'] as const) {
      expect((await load(await renderConfig(native, format))).root).toEqual(root);
    }
  });

  it.each(FORMS)('reads %s when forced', async (_, text) => {
    const steps = async (...given: [unknown, object?]) =>
      (await watchesOf(...given)).flatMap((watch) => watch.steps.map(({ name, run }) => [name, run]));
    expect(await steps(text, { type: 'renzoku' })).toEqual(await steps(text));
  });

  it('can be included in a native tree', async () => {
    const { root } = await load({ main: 'entry: {children: [include: blocks]}', blocks: BLOCKS });
    expect(root['children'][0].children.map(({ path }) => path)).toContain('supervisor/renzoku/Icons');
  });
});

describe('names', () => {
  it('changes those that we cannot take, and says so', async () => {
    const steps = ['a/b', 'a-b', 'x', 'x', 'x-2', '..'].map((name) => `step "${name}" { command = y }`);
    const { native, warnings } = await load(`watch C/C++ { files = a\n${steps.join('\n')} }`);
    const [watch] = native.entry['children'];
    expect([watch, ...watch.steps].map(({ name }) => name)).toEqual(['C-C++', 'a-b-2', 'a-b', 'x', 'x-3', 'x-2', '-']);
    expect(warnings.map(withoutFolder)).toEqual([
      'main:2:6: the name "a/b" cannot be part of a path, so this one is called "a-b-2"',
      'main:5:6: the name "x" is taken, so this one is called "x-3"',
      'main:7:6: the name ".." cannot be part of a path, so this one is called "-"',
      'main:1:7: the name "C/C++" cannot be part of a path, so this one is called "C-C++"',
    ]);
  });
});

describe('telling the forms from other files', () => {
  const NATIVE_WATCH = { name: 'w', files: ['a'], steps: [{ name: 's', run: 'x' }] };

  it.each([
    JSON.stringify({ entry: NATIVE_WATCH }),
    JSON.stringify({ entyr: NATIVE_WATCH }),
    JSON.stringify({ Entry: { files: ['a'], steps: [] } }),
    JSON.stringify(NATIVE_WATCH),
    JSON.stringify([NATIVE_WATCH]),
    JSON.stringify({ watch: { files: ['a'] }, nmae: 'a', command: 'x' }),
    JSON.stringify({ ava: { files: ['a'] }, simplevisor: {} }),
    '{ /* "a": { "steps": */ "entyr": { "x": "\\", \\"steps\\": " } }',
    'entyr:\n  name: w\n  files: a\n  steps: []',
    'watch: [a]\nnmae: a\ncommand: x',
    'watch:\n  files: a\ncomand: x',
    'watch:\n  filter: a\ntest: 1\nentry: {}',
    'entry:\n  command: |\n    watch a {\n    step b {',
    'watch a {\n<entry>\n</entry>',
    'watch = a\nstep b {',
    '[program:watch]\ncommand=watch a {\n step b {',
    '; watch a {\n[watch]\nfilter: a',
  ])('does not claim %j', (text) => {
    expect(dialectOf(text)).not.toBe(dialectNamed('renzoku'));
  });

  it('leaves a native typo its native error', async () => {
    expect(await errorsOf(JSON.stringify({ entyr: NATIVE_WATCH }))).toContain(
      'main:1: unknown key "entyr", did you mean entry?',
    );
  });

  it('takes a fileset named like a native key only when forced', async () => {
    const text = JSON.stringify({ entry: { files: 'a', steps: NATIVE_WATCH.steps } });
    expect(await watchesOf(text, { type: 'renzoku' })).toMatchObject([{ name: 'entry' }]);
  });
});
