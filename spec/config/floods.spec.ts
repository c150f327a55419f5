import { Sandbox } from '../e2e/support/sandbox';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const lines = (count, make) => `${times(count, make).join('\n')}\n`;
const variables = (count, form, separator) => times(count, (n) => `k${n}${form}`).join(separator);

/** Each file makes `link` of the next. */
const chain = (main, length, link, last = '') => ({
  main,
  ...Object.fromEntries(times(length, (n) => [`f${n}`, link(`f${n + 1}`)])),
  [`f${length}`]: last,
});
const INCLUDER = 'entry: {children: [include: f0]}';
const twiceInYaml = (file) => `- include: ${file}\n- include: ${file}`;
const twiceInApache = (file) => `<<include ${file}>>\n<<include ${file}>>`;
const aliases = (first, count) =>
  `var_0: &a0 ${first}\n${lines(count, (n) => `var_${n + 1}: &a${n + 1} [*a${n}, *a${n}]`)}`;
const NUMBERED = 'command=x\nprocess_name=%(process_num)d\nnumprocs';

const FLOODS = {
  '16 MiB': {
    'a large file': () => '#'.repeat(2 ** 24 + 1),
    'YAML values': () => `a: [${'a,'.repeat(2e6)}]`,
    'YAML lines, with CRLF': () => `a:\r\n${'- a\r\n'.repeat(2e6)}`,
    'blank lines in YAML': () => `a: 1${'\n'.repeat(5e6)}`,
    'an alias bomb': () => aliases('[x]', 60),
    'a doubling variable': () => `var_0: x\n${lines(60, (n) => `var_${n + 1}: \${var_${n}}\${var_${n}}`)}`,
    'a million references': () => `var_a: ${'x'.repeat(20)}\nb: ${'${var_a}'.repeat(1e6)}`,
    'a doubling include': () => chain(INCLUDER, 40, twiceInYaml),
    'large instances': () =>
      `entry: {name: a, command: x, instances: 20000, env: {${variables(200, ': "${instance}"', ', ')}}}`,
    'JSON values': () => `{"a": [${'{},'.repeat(3e6)}]}`,
    'a doubling object': () => ({
      'main.js': 'let a = {};\nfor (let n = 0; n < 60; n++) a = { a, b: a };\nmodule.exports = a;',
    }),
    'a doubling variable in Apache style': () => `v0 = x\n${lines(60, (n) => `v${n + 1} = $v${n}$v${n}`)}`,
    'a doubling include in Apache style': () => chain('<<include f0>>', 40, twiceInApache, 'a 1\n'.repeat(5000)),
    'INI sections': () => `[supervisord]\n${lines(13e5, (n) => `[${n.toString(36)}]`)}`,
    'large numprocs': () => `[program:a]\n${NUMBERED}=20000\nenvironment=${variables(200, '=1', ',')}`,
    "supervisord's shared environment": () =>
      `[supervisord]\nenvironment=${variables(1000, '=1', ',')}\n${lines(5000, (n) => `[program:s${n}]\ncommand=x`)}`,
    "Ramona's shared environment": () =>
      `[env]\n${variables(1000, '=1', '\n')}\n${lines(5000, (n) => `[program:s${n}]\ncmd=x`)}`,
    'a doubling key in Ramona': () =>
      `[general]\n[program:a]\ncmd=%(k0)s\n${lines(9, (n) => `k${n}=${`%(k${n + 1})s`.repeat(50)}`)}k9=x`,
    "Renzoku's tokens": () => `watch a { files = ${'a,'.repeat(2e6)}a }`,
  },
  '64 levels of includes': {
    'a loop': () => ({ main: INCLUDER, f0: 'include: f0' }),
    'a loop in Apache style': () => ({ main: '<<include b>>', b: '<<include main>>' }),
    'a chain in Apache style': () => chain('<<include f0>>', 70, (file) => `<<include ${file}>>`),
    'a chain in Ramona': () => chain('[general]\ninclude=f0', 70, (file) => `[general]\ninclude=${file}`),
  },
  '64 levels of nesting': {
    'deep YAML': () => `a: ${'['.repeat(1e6)}`,
    'deep JSON': () => '{"a":'.repeat(1e6),
    'deep blocks': () => '<a>\n'.repeat(1e6),
    "Renzoku's deep blocks": () => `watch a { b ${'{'.repeat(1e6)}`,
    "Renzoku's deep JSON": () => `{"a": {"steps": ${'['.repeat(1e6)}`,
  },
  '20,000 services': {
    'YAML entries': () => `entry:\n  children:\n${lines(1e5, (n) => `  - name: s${n}\n    command: x`)}`,
    'JSON entries': () => JSON.stringify({ entry: { children: times(3e5, (n) => ({ name: `s${n}`, start: 'x' })) } }),
    'entries in code': () => ({
      'main.js': 'module.exports = { entry: { children: Array(3e5).fill({ name: "a", command: "x" }) } };',
    }),
    'entries in Apache style': () =>
      `<entry>\n<children>\n${lines(2e5, (n) => `<entry>\nname s${n}\nstart x\n</entry>`)}`,
    'aliased entries': () => `${aliases('{name: a, command: x}', 16)}entry: {children: *a16}`,
    'included entries': () => chain(INCLUDER, 40, twiceInYaml, 'name: a\ncommand: x'),
    instances: () => 'entry: {name: a, command: x, instances: 999999999999}',
    programs: () => lines(3e5, (n) => `[program:s${n}]\ncommand=x`),
    'numprocs that add up': () => lines(1000, (n) => `[program:s${n}]\n${NUMBERED}=1000`),
    "Renzoku's steps": () => `watch a { files = b; ${'step c { command = d };'.repeat(2e5)} }`,
  },
};

describe.each(Object.entries(FLOODS))('the limit of %s, with a heap of 128 MB,', (limit, floods) => {
  it.each(Object.entries(floods))('refuses %s', async (_, make) => {
    const box = new Sandbox();
    const made = make();
    const [main] = Object.entries(typeof made === 'string' ? { main: made } : made).map(([name, text]) =>
      box.write(name, text),
    );
    box.env.NODE_OPTIONS = '--max-old-space-size=128';
    const { code, stderr } = await box.run('check_configuration', '--conf', main);
    expect([code, stderr.trimEnd().split('\n').at(-1)]).toEqual([2, expect.stringContaining(`the limit of ${limit}`)]);
  });
});
