import { errorsOf, load, withoutFolder } from '../support';

describe('YAML and JSON', () => {
  it('obeys a type that is forced', async () => {
    expect(await errorsOf('entry: {name: a, command: x}', { type: 'json' })).toEqual([
      expect.stringMatching(/^main:1: .*JSON needs/),
    ]);
    expect(await errorsOf('', { type: 'ini' })).toEqual([expect.stringContaining('use apache, json')]);
  });

  it("reads simplevisor's JSON, with numbers as text and variables anywhere", async () => {
    const entry = { type: 'service', name: 'a', control: '${var_a} ${var_b}', timeout: '5' };
    const { config, root } = await load(
      JSON.stringify({
        var_a: 'ctl',
        simplevisor: { var_n: '30', interval: '${var_n}' },
        entry: { type: 'supervisor', window: '4', var_b: '${var_a}2', children: { entry: [entry] } },
      }),
    );
    expect(config.settings.interval).toBe(30_000);
    expect(root).toMatchObject({ window: { cycles: 4 }, children: [{ scripts: { start: ['ctl', 'ctl2', 'start'] } }] });
  });

  it.each([
    'entry: {name: a, command: x, umask: 22, env: {A: 1.10, b: 1e3, C: true, __proto__: x, var_x: ""}}',
    '{"entry": {"name": "a", "command": "x", "umask": 22, "env": {"A": 1.10, "b": 1e3, "C": true, "__proto__": "x", "var_x": ""}}}',
  ])('keeps values as they were typed in %s', async (text) => {
    const { program } = (await load(text)).root;
    expect(JSON.stringify(program.env)).toBe('{"A":"1.10","b":"1e3","C":"true","__proto__":"x","var_x":""}');
    expect(program.umask).toBe(0o22);
  });

  it('takes null for the null log and for nothing else', async () => {
    expect((await load('simplevisor: {log: null}\nentry: {name: a, command: x}')).config.settings.log).toBe('null');
    expect(await errorsOf('entry: {name: a, command: x, user: null}')).toEqual([
      'main:1: user has no value, give it one or remove it',
    ]);
  });

  it('follows aliases and merge keys', async () => {
    const { root } = await load(`
      var_common: &common {command: x, user: www, env: &env {A: 007}}
      entry:
        children:
          - {name: a, user: own, <<: *common}
          - {name: b, command: y, env: *env}`);
    expect(root.children.map(({ program }) => [program.argv, program.user, program.env.A])).toEqual([
      [['x'], 'own', '007'],
      [['y'], undefined, '007'],
    ]);
  });

  it('expands only its own references, and only once', async () => {
    const text = 'entry: {name: a, command: [x, "${env.A}", "${HOME} $var_x", "$${env.B}"]}';
    const { config, root } = await load(text, { env: { A: '${env.B}', UNUSED: '1' } });
    expect(root.program.argv).toEqual(['x', '${env.B}', '${HOME} $var_x', '${env.B}']);
    expect(config.expandedEnv).toEqual({ A: '${env.B}' });
  });

  it('includes entries, whose paths start at their own file', async () => {
    const { root, folder, warnings } = await load({
      main: 'entry:\n  var_x: X\n  children:\n    - include: d/*\n    - include: none/*.yaml',
      'd/2': '[{"name": "b", "command": "y"}, {"name": "c", "command": "y"}]',
      'd/1': 'name: a\ncommand: ${var_x}\nstdout: a.log',
      'd/3': '<entry>\nname d\nstart z\n</entry>',
      'd/4': '# none yet',
    });
    expect(root.children.map(({ name }) => name)).toEqual(['a', 'b', 'c', 'd']);
    expect(root.children[0].program).toMatchObject({
      argv: ['X'],
      directory: `${folder}/d`,
      output: { stdout: { file: `${folder}/d/a.log` } },
    });
    expect(warnings.map(withoutFolder)).toEqual(['main:5: no file matches "none/*.yaml", so nothing is included']);
  });

  it("includes by a glob that leaves the file's folder and comes back", async () => {
    const { root } = await load({
      'a/main': 'entry: {children: [include: ../*/z]}',
      'a/z': '{name: a, command: x}',
      'b/z': '{name: b, command: x}',
    });
    expect(root.children.map(({ name }) => name)).toEqual(['a', 'b']);
  });

  it('guesses at no name that has nothing in common', async () => {
    expect(await errorsOf('entry: {children: [{name: a, command: x, depends_on: zz}]}')).toEqual([
      expect.stringContaining('name a child of the same supervisor'),
    ]);
  });

  it('reports every mistake once, in the order of the file', async () => {
    const text = `entry:
      strategy: one
      children:
        - name: a
          command: x
          stop_timout: 1
          start_grace: \${env.GONE}
          NAME: b
          "\\e[2J": 1
        - name: c
          instances: 3
          command: x && y`;
    expect(await errorsOf(text)).toEqual([
      'main:2: strategy cannot be "one", use one_for_one, one_for_all or rest_for_one',
      'main:6: unknown key "stop_timout", did you mean stop_timeout?',
      'main:7: the environment variable "GONE" is not set, set it first',
      'main:8: "name" is already given at main:4, keep one of the two',
      expect.stringContaining('main:9: unknown key "\\u{1b}[2j"'),
      'main:12: command cannot be "x && y", only a shell understands &: set shell: true, or put quotes around it',
    ]);
  });

  it.each([
    ['', 'main:1: there is no entry'],
    ['simplevisor: {}', 'main:1: there is no entry'],
    ['entry:\n  name: a\n command: x', 'main:3: this is not YAML'],
    ['entry:\n  name: a\n  command: !x y', 'main:3: this is not YAML'],
    ['entry:\n  name: a\n  command: *x', 'main:3: no anchor "x"'],
    ['entry:\n  name:\u00a0a\n  command: x', 'main:2: YAML takes a no-break space'],
    ['entry: &a\n  children: [*a]', 'main:2: no anchor "a"'],
    ['entry: {name: a, command: x}\n---\nentry: {}', 'main:2: a second YAML document'],
    ['entry:\n  name: a\n  command: "x\\0"', 'main:3: a NUL character'],
    ['entry:\n  name: ${var_x}\n  command: x', 'main:2: the variable "var_x" is not set'],
    ['entry:\n  name: ${env.constructor}\n  command: x', 'main:2: the environment variable "constructor"'],
    ['entry: {name: a, command: x}\n__proto__: {}', 'main:2: unknown key "__proto__"'],
    ['{"entry": {\n"name": "a"\n"command": "x"}}', 'main:3: found ""command": "x"}}", JSON needs a comma or }'],
    ['{"entry": {"name": "a",\n"name": "a", "command": "x"}}', 'main:2: "name" is already given at main:1'],
    ['{"entry":\n"\\d"}', 'main:2: this string is not JSON'],
    ['entry:\n  x\0', 'main:2: a NUL character'],
  ])('refuses %j', async (text, start) => {
    expect((await errorsOf(text)).map((line) => line.slice(0, start.length))).toEqual([start]);
  });
});

it.each(['LOG_TOKENS', 'LOG_STREAM'])(
  "prints nothing with %s set, which is the YAML library's switch",
  async (name) => {
    const printers = [jest.spyOn(console, 'log'), jest.spyOn(console, 'dir')];
    jest.replaceProperty(process, 'env', { ...process.env, [name]: '1' });
    try {
      await load('entry: {name: a, command: x}');
      expect([printers.flatMap(({ mock }) => mock.calls), process.env[name]]).toEqual([[], '1']);
    } finally {
      jest.restoreAllMocks();
    }
  },
);

it('unsets a variable that is null, and not one that is empty or quoted', async () => {
  const { root } = await load('entry: {name: a, command: x, env: {A: null, B: ~, C: , D: "null"}}');
  expect(root.program.env).toEqual({ A: null, B: null, C: '', D: 'null' });
});
