import { mkdirSync, realpathSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig } from '../../lib/config';
import { servicesOf } from '../../lib/model/spec-tree';
import { fingerprint, isFingerprintOf, repointed } from '../../lib/services/fingerprint';
import { folderWith } from './support';

const FILES = {
  'tree.yaml': `entry:
  children:
    - { name: web, command: ./run, stdout: ../logs/web.log }
    - { name: fixed, command: run, directory: / }
`,
  'tree.js': `export default { entry: { children: [{ name: 'web', command: './run' }] } };`,
  'supervisord.conf': '[program:web]\ncommand=%(here)s/run\nstdout_logfile=%(here)s/../logs/web.log\n',
};

let top: string;
const at = (name: string) => join(top, name);
const load = async (file: string, cwd = top) => servicesOf((await loadConfig({ file, cwd, env: {} })).config.root);

function link(name: string, target: string) {
  symlinkSync(target, at('next'));
  renameSync(at('next'), at(name));
}

beforeEach(() => {
  const inRelease = (release) => Object.entries(FILES).map(([name, text]) => [`releases/${release}/${name}`, text]);
  top = realpathSync(folderWith(Object.fromEntries([...inRelease(1), ...inRelease(2)])));
  link('current', 'releases/1');
});

test('paths keep a link to the folder, and .. leaves its target', async () => {
  const [web] = await load('current/tree.yaml');
  expect(web.program).toMatchObject({
    directory: at('current'),
    output: { stdout: { file: at('releases/logs/web.log') } },
  });
  const [program] = await load('supervisord.conf', at('current'));
  expect(program.program).toMatchObject({
    argv: [at('current/run')],
    output: { stdout: { file: at('releases/logs/web.log') } },
  });
});

test('a file that is a link takes the folder that its link names', async () => {
  mkdirSync(at('etc'));
  link('etc/tree.yaml', '../current/tree.yaml');
  expect((await load('etc/tree.yaml'))[0].program.directory).toBe(at('current'));
});

test.each(Object.keys(FILES))('%s has one fingerprint by any name, and another in the next release', async (name) => {
  const [byLink] = await load(`current/${name}`);
  expect(fingerprint(byLink)).toBe(fingerprint((await load(`releases/1/${name}`))[0]));
  link('current', 'releases/2');
  const [next] = await load(`current/${name}`);
  expect(isFingerprintOf(next, fingerprint(byLink))).toBe(false);
});

test('a service that does not depend on the folder is the same in every release', async () => {
  const [, before] = await load('current/tree.yaml');
  link('current', 'releases/2');
  expect(fingerprint((await load('current/tree.yaml'))[1])).toBe(fingerprint(before));
});

test('a launch after the link was repointed counts as one of the new release', async () => {
  const [before] = await load('current/tree.yaml');
  link('current', 'releases/2');
  const [after] = await load('current/tree.yaml');
  const moved = repointed(before, at('releases/2'));
  expect(fingerprint(moved)).toBe(fingerprint(after));
  expect(fingerprint(repointed(moved, at('releases/1')))).toBe(fingerprint(before));
});

test('the fingerprint that 0.1.0 gave %(here)s behind a link still counts', async () => {
  const [web] = await load('current/supervisord.conf');
  expect(isFingerprintOf(web, fingerprint({ ...web, link: undefined }))).toBe(true);
});
