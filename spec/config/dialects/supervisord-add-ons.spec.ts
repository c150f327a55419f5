import { configFromObject } from '../../../lib/config';
import { load } from '../support';

async function read(keys: string, kind = 'program') {
  const { root, warnings } = await load(`[${kind}:a]\ncommand = x\n${keys}`);
  return { service: root.children[0], warnings };
}

test('keys that add-ons read draw no warning, and a misspelt one points to them', async () => {
  const keys = 'dependent_startup = true\ndependent_startup_wait_for = b:running\nstartinorder = true';
  expect((await read(keys)).warnings).toEqual([]);
  expect((await read('dependant_startup = true')).warnings).toEqual([
    expect.stringContaining('did you mean dependent_startup?'),
  ]);
});

test.each([
  ['', true],
  ['user_env = false', true],
  ['user_env = true', undefined],
])('with a user and "%s", keepsUserEnv is %s', async (key, keeps) => {
  const { service, warnings } = await read(`user = www\n${key}`);
  expect([service.program.keepsUserEnv, warnings]).toEqual([keeps, []]);
});

test('a value that loses a quote is named, and is what supervisord would give', async () => {
  const { service, warnings } = await read(`environment = A='say "secret"',B="'x' y",C="it's",D="",E=' "kept" '`);
  expect(service.program.env).toMatchObject({ A: 'say "secret', B: "x' y", C: "it's", D: '', E: ' "kept" ' });
  expect(warnings.map((warning) => /:3: the value of (\w) /.exec(warning)?.[1])).toEqual(['A', 'B']);
  expect(warnings.join()).not.toContain('secret');
});

test.each([
  ['supervisor_stdout:event_handler', 'print', 0],
  ['builtin:accept', 'accept', 0],
  ['mine:handler', 'accept', 1],
])('result_handler = %s is the built-in %s', async (name, builtIn, warningCount) => {
  const { service, warnings } = await read(`events = TICK\nresult_handler = ${name}`, 'eventlistener');
  expect(service.listener.resultHandler).toEqual({ module: 'builtin', export: builtIn });
  expect(warnings).toHaveLength(warningCount);
});

test('only result handlers are built in, and only the known ones', () => {
  const entry = { name: 'a', command: 'x' };
  const listener = { events: 'TICK', result_handler: 'builtin:echo' };
  expect(() => configFromObject({ entry: { ...entry, listener } }, '/', {})).toThrow('use builtin:print or');
  const simplevisor = { rpc_interfaces: [{ namespace: 'n', factory: 'builtin:print' }] };
  expect(() => configFromObject({ simplevisor, entry }, '/', {})).toThrow('name a JavaScript file');
});
