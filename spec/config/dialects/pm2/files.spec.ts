import fc from 'fast-check';
import { stringify } from 'yaml';
import { findConfigFiles, renderConfig } from '../../../../lib/config';
import { dialectNamed, dialectOf } from '../../../../lib/config/dialects';
import { words } from '../../../../lib/config/dialects/pm2/values';
import { errorsOf, folderWith, load, withoutFolder } from '../../support';

const RUNS = { seed: 19, numRuns: 100 };
const isPm2 = (text: string) => dialectOf(text) === dialectNamed('pm2');

describe('a file is told by its content', () => {
  test.each([
    '{"apps": []}',
    "// Ours.\n{ name: 'a', script: 'a.js' }",
    '[{"name": "a", "env": {"entry": 1}}, {"script": "a.js"}]',
    '{"simplevisor": {}, "pm2": {"command": "a"}}',
    '# Ours.\n---\napps:\n- command: a',
    'apps :\n  - command: a',
    '- name: a\n  env:\n    command: b\n  script: a.js',
    '-\n  name: a\n  script: a.js',
    '  name: a\n  script: a.js',
    '  env:\n    A: b\n  script: a.js',
  ])('%j is for pm2', (text) => expect(isPm2(text)).toBe(true));

  test.each([
    '{"entry": {"name": "a", "script": "a.js"}}',
    'entry:\n  name: a\n  script: a.js',
    '- name: a\n  command: a\n  ready:\n    exec: b',
    '- name: a\n  start: a\n  env:\n    script: b',
    '{"apps": {"files": ["*.c"], "steps": []}}',
    '[program:a]\ncommand: a\nscript: b',
    'simplevisor:\n  ctl:\n    script: b',
  ])('%j is not', (text) => expect(isPm2(text)).toBe(false));

  test('whatever else its apps hold, and however it is laid out', () => {
    const app = fc.record({ env: fc.dictionary(fc.constantFrom('entry', 'A'), fc.string()), script: fc.string() });
    const document = app.chain((one) => fc.constantFrom<object>(one, [one], { apps: one }, { apps: [one] }));
    const property = fc.property(document, fc.integer({ min: 1, max: 8 }), (data, indent) =>
      [JSON.stringify(data), JSON.stringify(data, null, indent), stringify(data, { indent })].every(isPm2),
    );
    fc.assert(property, RUNS);
  });
});

test('its usual names are found after every other config', async () => {
  const found = async (...names: string[]) => {
    const cwd = folderWith(Object.fromEntries(names.map((name) => [name, ''])));
    return (await findConfigFiles({ cwd, env: {} })).map(withoutFolder);
  };
  expect(await found('process.yml', 'ecosystem.config.cjs')).toEqual(['ecosystem.config.cjs']);
  expect(await found('ecosystem.config.js', 'renzoku.conf')).toEqual(['renzoku.conf']);
});

test("a package.json is pm2's only when it is said to be", async () => {
  const files = {
    'package.json': '{"apps": [{"script": "a"}], "simplevisor": {"entry": {"name": "b", "command": "b"}}}',
  };
  expect((await load(files)).root.name).toBe('b');
  expect((await load({ 'package.json': '{"apps": [{"script": "a"}]}' }, { type: 'pm2' })).root.name).toBe('pm2');
});

describe.each([
  ['apps.json', '{\n  apps: [{\n    // Why.\n    script: "a.js",\n    env: {\n      A: "é"\n    }\n  }]\n}\n'],
  ['apps.yml', 'apps:\n  -\n    # Why.\n    script: a.js\n    env:\n      A: é\n'],
  ['apps.config.js', 'module.exports = {\n  apps: [{ script: "a.js", env: { A: "é" } }],\n};\n'],
])('%s', (name, text) => {
  test.each([
    ['a BOM', `\ufeff${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['tabs', text.replace(/^ +/gm, (indent) => '\t'.repeat(indent.length / 2))],
    ['trailing spaces', text.replaceAll('\n', '  \n')],
  ])('saved with %s reads the same', async (_, saved) => {
    const [{ program }] = (await load({ [name]: saved })).root.children;
    expect([withoutFolder(program.argv.at(-1)), program.env.A]).toEqual(['a.js', 'é']);
  });
});

test('code may hand over its own environment, and what JSON cannot hold is left out', async () => {
  const code = `process.env.B = 'set';
    module.exports = { script: 'a.js', env: process.env, watch: true, ignore_watch: [/x/, 'y'], hook() {} };`;
  const { root, warnings } = await load({ 'a.js': code }, { env: { A: '${env.B}' } });
  expect(root.children[0]).toMatchObject({ program: { env: { A: '${env.B}', B: 'set' } }, watch: { exclude: ['/y'] } });
  expect(warnings).toEqual([expect.stringContaining('left out: a regular expression in ignore_watch')]);
});

test('JSON is never run', async () => {
  expect(await errorsOf({ 'a.json': '{ script: "a",\n name: process.exit(1) }' })).toEqual([
    'a.json:2: found "process.exit(1) }", this file is never run, so write the value out or use a .config.js file',
  ]);
});

test('every wrong value is told with its line, by the name that it was given', async () => {
  const text = `apps:
  - script: a
    maxMemoryRestart: 200MB
    exec_mode: both
    autorestart: 3
    cron: often
    env: [A]
    health: { tcp: none }
  - name: b
  - c`;
  expect((await errorsOf(text)).map((line) => line.replace(/, .*/, ''))).toEqual([
    'main:3: maxMemoryRestart cannot be "200MB"',
    'main:4: exec_mode cannot be "both"',
    'main:5: autorestart cannot be "3"',
    'main:6: restart_at cannot be "often"',
    'main:7: env cannot be this list or repeated key',
    'main:8: health.tcp cannot be "none"',
    'main:9: this app has no script',
    'main:10: this is no app',
  ]);
  expect(await errorsOf('{"apps": []}')).toEqual(['main:1: there are no apps, list at least one under apps']);
});

test('a NUL cannot pass for the number of an instance', async () => {
  expect(await errorsOf('{"script": "a", "args": "\\0\\0", "instances": 2}')).toEqual([
    'main:1: a NUL character cannot be passed on, remove it',
  ]);
});

test('one warning names all that we cannot do', async () => {
  const text = `apps:
  - { script: a.js, namespace: shop, trace: false, vizion: false, instance: 2 }
  - { script: serve, watch: true, watch_options: { depth: 1 } }
static: [{ path: . }]
deploy: { live: {} }`;
  const { warnings, root } = await load({ main: text, 'a.js': '' });
  expect(warnings.map(withoutFolder)).toEqual([
    'main:2: unknown key "instance" is ignored, as by pm2, did you mean instances?',
    'main:2: only pm2 can do this, so it is left out: namespace, static, deploy, script: serve, watch_options.depth',
  ]);
  expect(root.children.map(({ disabled }) => disabled)).toEqual([undefined, expect.stringContaining('file server')]);
});

test('config prints a file of ours that gives the same tree', async () => {
  const apps = [
    { script: 'a.js', instances: 2, args: '${env.A} $B', log_type: 'json', watch: ['../x', 'y'], wait_ready: true },
    { script: 'b.sh', cron: '0 3 * * *', exp_backoff_restart_delay: 150, time: true, pid: 'b.pid', depends_on: 'a' },
  ];
  const { native, root } = await load(JSON.stringify({ apps }));
  for (const format of ['yaml', 'json'] as const) {
    const converted = await load(await renderConfig(native, format));
    expect([converted.root, converted.warnings]).toEqual([root, []]);
  }
});

test('any words come back from args that quotes them', () => {
  const quoted = (word: string) => (/^[\w-]+$/.test(word) ? word : word.includes('"') ? `'${word}'` : `"${word}"`);
  const word = fc.string({ minLength: 1 }).filter((text) => !(text.includes('"') && text.includes("'")));
  const property = fc.property(fc.array(word), fc.constantFrom(' ', '\t', ' \n '), (list, gap) =>
    expect(words(list.map(quoted).join(gap))).toEqual(list),
  );
  fc.assert(property, RUNS);
});
