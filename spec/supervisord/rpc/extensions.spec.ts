import { existsSync } from 'node:fs';
import { Sandbox } from '../../e2e/support/sandbox';
import { until } from '../../support/until';
import { serving, shell, sleeper, tree } from './support';

const PLUGIN = `
exports.make = (runtime, options) => {
  const heard = [];
  runtime.events$.subscribe(({ type, path }) => heard.push(type + ' ' + path));
  return Object.assign(Object.create({ inherited: () => 1 }), {
    greet: Object.assign((name) => options.word + ' ' + name, { help: 'Greets.', signature: ['string', 'string'] }),
    given: () => [Object.keys(runtime).sort(), Object.isFrozen(runtime), 'next' in runtime.events$],
    heard: () => heard,
    async bounce(path) {
      await runtime.restart(path);
      runtime.log('warning', 'bounced');
      return (await runtime.status(path))[0].restarts;
    },
    refuse() { throw Object.assign(new Error('no'), { faultCode: 77 }); },
    odd: () => Symbol(),
    _hidden: () => 1,
  });
};`;

const using = (factory: string, word = 'hello') => ({
  rpc_interfaces: [{ namespace: 'mine', factory, options: { word } }],
  log: 'file',
  logfile: 'main.log',
});

test('a plugin adds its own functions, and acts through a small API', async () => {
  const sandbox = new Sandbox();
  sandbox.write('plugin.js', PLUGIN);
  const { client, configure } = await serving(tree(sleeper('web')), using('./plugin.js:make'), sandbox);
  expect(await client.call('mine.greet', 'you')).toBe('hello you');
  expect(await client.call('system.methodHelp', 'mine.greet')).toBe('Greets.');
  expect(await client.call('system.methodSignature', 'mine.greet')).toEqual(['string', 'string']);
  expect(await client.call('mine.given')).toEqual([
    ['events$', 'log', 'restart', 'start', 'status', 'stop'],
    true,
    false,
  ]);
  expect(await client.call('mine.heard')).toContain('started top/web');
  expect(await client.call('mine.bounce', 'web')).toBe(1);
  await until(() => sandbox.read('main.log').includes('mine: bounced'));
  expect(await client.call('mine.bounce', 'nobody')).toMatch(/^30 FAILED: there is no "nobody"/);
  expect(await client.call('mine.refuse')).toBe('77 no');
  expect(await client.call('mine.odd')).toMatch(/^30 FAILED: XML-RPC cannot carry/);
  for (const name of ['inherited', '_hidden', 'toString', 'constructor'])
    expect(await client.call(`mine.${name}`)).toBe('1 UNKNOWN_METHOD');

  configure(tree(sleeper('web')), using('./plugin.js:make', 'bye'));
  await sandbox.ok('reload');
  expect(await client.call('mine.greet', 'you')).toBe('bye you');
  configure(tree(sleeper('web')), {});
  await sandbox.ok('reload');
  expect(await client.call('mine.greet', 'you')).toBe('1 UNKNOWN_METHOD');
});

test('a plugin may be an ES module', async () => {
  const sandbox = new Sandbox();
  sandbox.write('plugin.mjs', 'export const make = async () => ({ one: () => 1 });');
  const { client } = await serving(tree(), using('./plugin.mjs:make'), sandbox);
  expect(await client.call('mine.one')).toBe(1);
});

test.each([
  ['exports.other = 1', 'exports no function called "make"'],
  ['throw new Error("broken")', 'broken'],
  ['exports.make = () => new (class { hello() {} })()', 'functions of its own'],
])('the plugin %j fails the start, before any child', async (source, message) => {
  const sandbox = new Sandbox(tree(shell('web', 'touch ran')), using('./plugin.js:make'));
  sandbox.write('plugin.js', source);
  expect(await sandbox.run('start')).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  expect(existsSync(sandbox.path('ran'))).toBe(false);
});
