import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findConfigFiles, preflightWarnings, loadConfig } from '../../lib/config';
import { Sandbox } from '../e2e/support/sandbox';
import { errorsOf, folderWith, load, withoutFolder } from './support';

const entry = { name: 'a', command: 'x' };

const findConfigFile = async (options) => (await findConfigFiles(options))[0];

describe('finding the config', () => {
  it.each(['simplevisor.config.ts', '.simplevisorrc', '.simplevisorrc.yml', 'simplevisor.conf', 'simplevisor.json'])(
    'finds %s without parsing it',
    async (name) => {
      const cwd = folderWith({ [name]: '{{{', 'package.json': '{"name": "simplevisor"}' });
      expect(await findConfigFile({ cwd, env: {} })).toBe(join(cwd, name));
    },
  );

  it('takes the option, then the environment, then package.json, or else nothing', async () => {
    const cwd = folderWith({ 'package.json': JSON.stringify({ version: '1', simplevisor: { entry } }) });
    const env = { SIMPLEVISOR_CONF: 'b' };
    expect(await findConfigFile({ file: 'a', cwd, env })).toBe(join(cwd, 'a'));
    await expect(loadConfig({ cwd, env })).rejects.toThrow('/b: cannot read it: there is no such file');
    expect((await loadConfig({ cwd, env: {} })).config.root.name).toBe('a');
    expect(await loadConfig({ cwd: folderWith({}), env: {} })).toBeUndefined();
  });

  it("takes renzoku.conf after the folder's other configs, and before the machine's", async () => {
    const find = (files) => findConfigFile({ cwd: folderWith(files), env: {}, systemWide: true });
    expect(await find({ 'renzoku.conf': '' })).toMatch(/\/renzoku\.conf$/);
    expect(await find({ 'renzoku.conf': '', 'simplevisor.yaml': '' })).toMatch(/\/simplevisor\.yaml$/);
    expect(await find({ 'renzoku.conf': '', 'supervisord.conf': '' })).toMatch(/\/supervisord\.conf$/);
  });

  it("takes the files of a dialect's variable before it searches, and after our own variable", async () => {
    const cwd = folderWith({ 'simplevisor.yaml': '' });
    const find = (env) => findConfigFile({ cwd, env });
    expect(await find({ RAMONA_CONFIG: ':a:b' })).toBe(join(cwd, 'a'));
    expect(await find({ RAMONA_CONFIG: 'a', SIMPLEVISOR_CONF: 'b' })).toBe(join(cwd, 'b'));
    expect(await find({ RAMONA_CONFIG: ':' })).toBe(join(cwd, 'simplevisor.yaml'));
  });

  it('goes by its own order, whatever package.json holds', async () => {
    const simplevisor = { simplevisor: { interval: 1 }, $import: 'gone.json', entry };
    const box = new Sandbox({ name: 'last', command: 'x' });
    const found = async () => JSON.parse(await box.ok('config', '--format', 'json')).entry.name;
    box.write('package.json', '{"name": ');
    expect(await found()).toBe('last');
    box.write('package.json', JSON.stringify({ simplevisor }));
    box.write('.simplevisorrc', 'entry: {name: first, command: x}');
    expect(await found()).toBe('first');
  });

  it("looks first in the places that a project has set for cosmiconfig's users", async () => {
    const box = new Sandbox({ name: 'usual', command: 'x' });
    box.write('.config/config.json', JSON.stringify({ cosmiconfig: { searchPlaces: ['etc/{name}.yaml'] } }));
    box.write('etc/simplevisor.yaml', 'entry: {name: own, command: x}');
    expect(await box.ok('config')).toContain('name: own');
  });

  it('passes over a pipe, and an empty package.json', async () => {
    const cwd = folderWith({ 'package.json': '', 'simplevisor.yaml': '' });
    execFileSync('mkfifo', [join(cwd, '.simplevisorrc')]);
    expect(await findConfigFile({ cwd, env: {} })).toBe(join(cwd, 'simplevisor.yaml'));
  });

  it('does not take another config for one that it may not read', async () => {
    const cwd = folderWith({ 'simplevisor.yaml': '', 'supervisord.conf': '' });
    chmodSync(join(cwd, 'simplevisor.yaml'), 0);
    expect(await findConfigFile({ cwd, env: {} })).toBe(join(cwd, 'simplevisor.yaml'));
  });

  it('means the same through a link', async () => {
    const cwd = folderWith({ 'real/c': JSON.stringify({ entry }) });
    symlinkSync('real/c', join(cwd, 'link'));
    const { config } = await loadConfig({ file: 'link', cwd, env: {} });
    expect([config.file, config.root.program.directory]).toEqual([join(cwd, 'real/c'), join(cwd, 'real')]);
    expect(config.origin.files).toEqual([join(cwd, 'link')]);
  });
});

describe('a config in code', () => {
  it('may be TypeScript, sees the environment, and leaves its folder as it was', async () => {
    const code = `import type { ConfigInput } from 'simplevisor-ts';
      export default { entry: { name: process.env.NAME, command: 'x', umask: 0o27 } } satisfies ConfigInput;`;
    const { root, folder } = await load({ 'c.ts': code }, { env: { NAME: 'typed' } });
    expect([root.name, root.program.umask]).toEqual(['typed', 0o27]);
    expect(readdirSync(folder)).toEqual(['c.ts']);
  });

  it('is read afresh each time, with what it imports', async () => {
    const { root, folder } = await load({
      'c.mjs': `import { name } from './name.mjs'; export default { entry: { name: await name, command: 'x' } };`,
      'name.mjs': `export const name = 'before';`,
    });
    writeFileSync(join(folder, 'name.mjs'), `export const name = 'after';`);
    const { config } = await loadConfig({ file: 'c.mjs', cwd: folder, env: {} });
    expect([root.name, config.root.name]).toEqual(['before', 'after']);
  });

  it.each([
    ['c.js', '\n\nmodule.exports = missing;', /^c.js:3: .*missing is not defined/],
    ['c.ts', 'const a: number = 1;\nexport default {,};', /^c.ts:2: .*Unexpected token/],
    ['c.js', 'module.exports = () => ({});', /^c.js: it exports a function/],
    ['c.js', 'process.exit(0);', /^c.js: .*ended before it gave a config/],
    ['c.cjs', 'module.exports = { entry: { name: "/", command: "x" } };', /^c.cjs: entry.name: name cannot be/],
  ])('says what is wrong in %s: %j', async (name, code, message) => {
    expect(await errorsOf({ [name]: code })).toEqual([expect.stringMatching(message)]);
  });
});

it('warns of the users, folders, env files and programs that are missing', async () => {
  const { config } = await load(`entry:
    children:
      - {name: fine, command: sh, user: root, env_file: /dev/null}
      - name: a
        command: ./main
        user: no-such-user-here
        env_file: gone.env
      - name: b
        control: sh
        path: /nonexistent
        directory: gone
      - {name: off, command: ./gone, disabled: true}`);
  expect(preflightWarnings(config).map(withoutFolder)).toEqual([
    'main:5: the program "./main" is not found or not executable, install it',
    'main:6: the user "no-such-user-here" does not exist, create it',
    'main:7: the env file "gone.env" does not exist, create it',
    'main:11: the folder "gone" does not exist, create it',
    'main:9: the program "sh" is not found or not executable, install it',
  ]);
});
