// Installs the package with `npm install -g` into a temporary prefix, which takes git and the npm registry.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, lstatSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const PROJECT = resolve(__dirname, '../..');
const folder = realpathSync(mkdtempSync(join(tmpdir(), 'simplevisor-global-')));
const clone = join(folder, 'clone');
const LONG = 600_000;

const run = (cwd: string, program: string, ...args: string[]) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

// A config in TypeScript needs jiti, and so shows that the dependencies were installed.
const CONFIG = `export default {
  simplevisor: { store: 'state/store.json' as string },
  entry: { name: 'job', command: 'echo it ran', stdout: 'inherit', restart_policy: 'temporary', significant: true },
};`;

beforeAll(() => {
  const files = run(PROJECT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter((name) => name && existsSync(join(PROJECT, name))))
    cpSync(join(PROJECT, file), join(clone, file));
  run(clone, 'git', 'init');
  run(clone, 'git', 'add', '.');
  run(clone, 'git', '-c', 'user.name=spec', '-c', 'user.email=spec@localhost', 'commit', '--no-gpg-sign', '-m', 'Copy');
}, LONG);

afterAll(() => rmSync(folder, { recursive: true, force: true }), LONG);

test.each([
  ['a git URL', `git+file://${clone}`, false],
  ['a fresh clone', clone, true],
])(
  'installed globally from %s, the command runs and has its man page',
  (_, source, isLink) => {
    const prefix = mkdtempSync(join(folder, 'prefix-'));
    run(prefix, 'npm', 'install', '--global', '--prefix', prefix, source);
    writeFileSync(join(prefix, 'simplevisor.config.ts'), CONFIG);
    expect(run(prefix, join(prefix, 'bin/simplevisor-ts'), 'start')).toBe('it ran\n');
    expect(run(prefix, 'man', '-M', join(prefix, 'share/man'), 'simplevisor-ts')).toContain('supervision trees');
    expect(lstatSync(join(prefix, 'lib/node_modules/simplevisor-ts')).isSymbolicLink()).toBe(isLink);
  },
  LONG,
);
