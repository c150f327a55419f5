import { existsSync } from 'node:fs';
import { version } from '../../package.json';
import { Sandbox } from './support/sandbox';
import { worker } from './support/services';

const TREE = { name: 'root', children: [worker('a')] };

test('--version and --help exit 0, and no command at all exits 2', async () => {
  const box = new Sandbox();
  expect(await box.ok('--version')).toBe(`simplevisor-ts ${version}\n`);
  const help = await box.ok('--help');
  expect(help).toMatch(/^Usage: simplevisor-ts \[options\] COMMAND \[PATH\]\n/);
  expect(await box.run()).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(help) });
});

test('a bad config exits 2 with each file and line, and nothing starts or is made', async () => {
  const box = new Sandbox();
  const lines = ['entry:', '  stratgy: one_for_all', '  children:', '    - name: a', '      command: touch ran && ls'];
  const file = box.write('simplevisor.yaml', lines.join('\n'));
  for (const command of [['check_configuration'], ['single'], ['start', '--daemon']]) {
    const { code, stdout, stderr } = await box.run(...command, '--store', box.store);
    expect([code, stdout]).toEqual([2, '']);
    expect(stderr.replaceAll(file, 'simplevisor.yaml')).toMatch(
      /^simplevisor.yaml:2: .*strategy.*\nsimplevisor.yaml:5: .*shell.*\n$/,
    );
  }
  expect(['ran', 'state'].map((name) => existsSync(box.path(name)))).toEqual([false, false]);
});

test('check_configuration only warns of a missing program', async () => {
  const box = new Sandbox({ name: 'a', command: './absent' });
  expect(await box.run('check_configuration')).toMatchObject({
    code: 0,
    stdout: 'the configuration file is valid\n',
    stderr: expect.stringContaining('absent'),
  });
});

test('config prints a config that loads to the same tree, found by --conf or SIMPLEVISOR_CONF', async () => {
  const box = new Sandbox(TREE);
  const asJson = async (...flags: string[]) => JSON.parse(await box.ok('config', '--format', 'json', ...flags));
  const resolved = await asJson();
  box.env.SIMPLEVISOR_CONF = box.write('elsewhere/copy', await box.ok('config'));
  box.configure({ name: 'other', children: [] });
  expect(await asJson('--conftype', 'yaml')).toEqual(resolved);
  expect(await box.ok('--conf', 'simplevisor.json', 'config')).toContain('other');
  expect((await box.run('config', '--conftype', 'json')).code).toBe(2);
});

test('--store beats the file, and status draws the tree', async () => {
  const box = new Sandbox(TREE);
  box.store = box.path('other.json');
  await box.ok('--store', 'other.json', 'start', '--daemon');
  expect(existsSync(box.path('state'))).toBe(false);
  expect(
    (await box.ok('status', '--store', 'other.json')).replace(/pid \d+|up \d+s|cpu \w+|memory [\d.]+[KM]B/g, '#'),
  ).toBe(
    'the daemon is running (#)\nroot  running   one_for_one, 0 of 3 adjustments in 12 cycles\n└─ a  running   #, #, #, #\n',
  );
});
