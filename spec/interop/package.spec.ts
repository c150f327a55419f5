// Installs the package as a user would, which takes git and the npm registry.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const PROJECT = resolve(__dirname, '../..');
const folder = realpathSync(mkdtempSync(join(tmpdir(), 'simplevisor-package-')));
const clone = join(folder, 'clone');
const LONG = 600_000;
let packed: { filename: string; files: { path: string }[] };

const run = (cwd: string, program: string, ...args: string[]) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

const CONFIG = `
  import type { TreeInput } from 'simplevisor-ts';
  const config: TreeInput = {
    simplevisor: { store: 'state/store.json' },
    entry: { name: 'job', command: 'echo it ran', stdout: 'inherit', restart_policy: 'temporary', significant: true },
  };
  export default config;
`;

beforeAll(() => {
  const files = run(PROJECT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter((name) => name && existsSync(join(PROJECT, name))))
    cpSync(join(PROJECT, file), join(clone, file));
  run(clone, 'git', 'init');
  run(clone, 'git', 'add', '.');
  run(clone, 'git', '-c', 'user.name=spec', '-c', 'user.email=spec@localhost', 'commit', '--no-gpg-sign', '-m', 'Copy');
  run(clone, 'npm', 'ci');
  // What a checkout that has been used would hold.
  run(clone, 'node', 'bin/simplevisor-ts', '--version');
  mkdirSync(join(clone, 'examples/library/state'));
  writeFileSync(join(clone, 'examples/library/state/store.json'), '{}');
  [packed] = JSON.parse(run(clone, 'npm', 'pack', '--json', '--silent'));
}, LONG);

afterAll(() => rmSync(folder, { recursive: true, force: true }), LONG);

test('the tarball has the notices, and no spec, source, state or code cache', () => {
  const paths = packed.files.map(({ path }) => path);
  expect(paths).toEqual(
    expect.arrayContaining(['dist/NOTICES.txt', 'dist/keeper.js', 'dist/simplevisor-ts.1', 'dist/types/index.d.ts']),
  );
  expect(paths.filter((path) => /^(spec|lib)\/|\/state\/|\.cache$/.test(path))).toEqual([]);
});

test.each([
  ['a tarball, with no install script run', () => [join(clone, packed.filename), '--ignore-scripts'], true],
  ['a tarball, without optional packages', () => [join(clone, packed.filename), '--omit=optional'], false],
  ['a git URL', () => [`git+file://${clone}`], true],
])(
  'installed from %s, the command and the library run',
  (_, install, hasKoffi) => {
    const app = mkdtempSync(join(folder, 'app-'));
    writeFileSync(join(app, 'package.json'), '{}');
    writeFileSync(join(app, 'simplevisor.config.ts'), CONFIG);
    run(app, 'npm', 'install', ...install());
    const node = (code: string) => run(app, 'node', '-e', code);

    const printed = hasKoffi ? /^it ran\n$/ : /^.* koffi does not load .* portable host.*\nit ran\n$/;
    expect(run(app, 'node_modules/.bin/simplevisor-ts', 'start')).toMatch(printed);
    expect(
      node(`require('simplevisor-ts').supervise('simplevisor.config.ts').then((tree) => tree.ended).then(({ reason }) =>
        console.log(reason, process.report.getReport().sharedObjects.some((file) => file.includes('koffi'))))`),
    ).toBe(`it ran\nsignificant ${hasKoffi && process.platform === 'linux'}\n`);
    expect(run(app, 'node', 'node_modules/simplevisor-ts/examples/library/shop.mjs')).toContain('order 3 reported');
    expect(node(`console.log(require('simplevisor-ts/schema.json').$schema)`)).toContain('json-schema.org');
  },
  LONG,
);
