import { commandEntry } from '../../../lib/cli/args/command-entry';
import { settings } from '../../../lib/cli/args/parse';
import { run } from '../../../lib/cli/run';
import { configForCommand } from '../../../lib/config/lone-command';
import { servicesOf } from '../../../lib/model/spec-tree';
import { UsageError } from '../../../lib/util/errors';

const entryOf = (words: string[], ...sets: string[]) =>
  commandEntry(
    words,
    sets.flatMap((text) => settings(text)),
  );

test('dotted keys make sections, and brackets or a repeated key a list', async () => {
  const sets = ['Ready.TCP=80', 'env.a.B=[x]=1', 'env.constructor=', 'exit_codes=[0, 2]', 'watch=a', 'watch=b'];
  expect(await entryOf(['x'], ...sets)).toEqual({
    command: ['x'],
    ready: { tcp: '80' },
    env: { 'a.B': '[x]=1', constructor: '' },
    exit_codes: ['0', '2'],
    watch: ['a', 'b'],
  });
});

test.each([
  [['ready=1', 'ready.tcp=80'], 'both a value and keys'],
  [['ready.tcp=80', 'ready=1'], 'both a value and keys'],
  [['command=x'], 'put it after --'],
  [['watch=[[a]'], 'is no list'],
])('--set %j is refused', (sets, message) => expect(entryOf(['x'], ...sets)).rejects.toThrow(message));

test("a command's words stay as typed, but for the instance", async () => {
  const literal = ['${env.HOME}', '$${env.HOME}', '${var_a}', '${X:-y}', 'a b', ''];
  const keys = await entryOf(['x', ...literal, '${instance+80}:${instance}', '$${instance}'], 'instances=2', 'name=p');
  const [, second] = servicesOf(configForCommand(keys, '/', { HOME: '/home' }).config.root);
  expect(second).toMatchObject({ program: { argv: ['x', ...literal, '81:1', '${instance}'] } });
});

test("a lone command's supervisor takes its budget, and ends with it if it can end", async () => {
  const rootOf = async (...sets: string[]) =>
    configForCommand(await entryOf(['a', '| b'], 'name=x', ...sets), '/', {}).config.root;
  expect(await rootOf('adjustments=9', 'shell=yes')).toMatchObject({
    adjustments: 9,
    children: [{ significant: false, program: { argv: ['/bin/sh', '-c', 'a | b'] } }],
  });
  for (const set of ['restart_policy=transient', 'start_retries=2'])
    expect(await rootOf(set)).toMatchObject({ children: [{ significant: true }] });
  await expect(rootOf('redy.tcp=1')).rejects.toThrow('the command line: redy: unknown key');
});

test.each([
  ['add x node app.js', '"add" takes PATH -- COMMAND...'],
  ['add -- node', '"add" takes PATH -- COMMAND...'],
  ['add x/ -- node', 'does not end in a name'],
  ['add x --set user -- node', 'Give KEY=VALUE'],
  ['remove', '"remove" takes PATH...'],
  ['scale web many', 'is no size for a pool'],
  ['run', 'say what to run'],
  ['run -g -- node', 'use "add -g"'],
  ['run --env live -- node', 'leave out --env'],
  ['run --store s -- node', 'leave out --store'],
  ['status -g --conf a.yaml', 'leave out either it or --conf'],
  ['init -g', 'needs no config'],
])('"%s" is a usage error', async (words, message) => {
  const error = await run(words.split(' ')).catch((thrown) => thrown);
  expect([error instanceof UsageError, error.message]).toEqual([true, expect.stringContaining(message)]);
});
