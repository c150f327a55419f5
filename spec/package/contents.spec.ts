import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT, Sandbox } from '../e2e/support/sandbox';

const USE = `
  import { interval } from 'rxjs';
  import { ConfigError, supervise, type Ending, type TreeInput } from 'simplevisor-ts';

  const config: TreeInput = { entry: { name: 'root', children: [
    { name: 'web', command: ['node', 'web.js'], ready: { tcp: 80 } },
    { name: 'promise', task: async (signal) => signal.throwIfAborted(), restart_policy: 'transient' },
    { children: [{ name: 'stream', task: () => interval(1) }] },
  ] } };

  export async function main(): Promise<Ending> {
    const tree = await supervise(config);
    tree.events$.subscribe(({ cause }) => cause.kind === 'exit' && cause.error?.trim());
    return tree.ended;
  }
  export const isOurs = (error: unknown) => error instanceof ConfigError;
`;
const MISUSE = `
  import { supervise } from 'simplevisor-ts';
  supervise({ entry: { name: 'job', task: () => 1 } });
  supervise('file').then((tree) => tree.restart());
  supervise({ entry: { name: 'web', command: 'x', restart_policy: 'always' } });
  supervise({ entry: { name: 'web', command: 'x', ready: { port: 80 } } });
  supervise({ entry: { name: 'web', files: '*', steps: [{ name: 'make', run: 'make', autostart: true }] } });
`;

const RESOLUTIONS = {
  node16: { module: 'node16', files: ['use.mts', 'use.cts'] },
  bundler: { module: 'esnext', files: ['use.ts'] },
};

test('the types check under node16 and bundler resolution, with rxjs alone beside them', () => {
  const sandbox = new Sandbox();
  for (const name of ['package.json', 'dist/types'])
    cpSync(join(PROJECT, name), sandbox.path(`node_modules/simplevisor-ts/${name}`), { recursive: true });
  symlinkSync(join(PROJECT, 'node_modules/rxjs'), sandbox.path('node_modules/rxjs'));
  for (const [name, { module, files }] of Object.entries(RESOLUTIONS)) {
    for (const file of files) sandbox.write(`${name}/${file}`, USE);
    sandbox.write(`${name}/misuse.ts`, MISUSE);
    const options = { noEmit: true, strict: true, skipDefaultLibCheck: true, target: 'es2022' };
    const compilerOptions = { ...options, module, moduleResolution: name };
    sandbox.write(`${name}/tsconfig.json`, JSON.stringify({ compilerOptions, files: [...files, 'misuse.ts'] }));
  }

  // One run checks both projects, and parses the standard library once.
  const names = Object.keys(RESOLUTIONS);
  const tsc = [require.resolve('typescript/bin/tsc'), '--build', ...names];
  const { stdout } = spawnSync(process.execPath, tsc, { cwd: sandbox.folder, encoding: 'utf8' });
  const mistakes = names.flatMap((name) => [3, 4, 5, 6, 7].map((line) => `${name}/misuse.ts(${line}`));
  expect(stdout.match(/^\S+?\(\d+/gm)).toEqual(mistakes);
}, 180_000);

test('the command needs no installed package for YAML, the search and its log', () => {
  const sandbox = new Sandbox();
  const filter = (name) => !/\.(cache|\d+)$/.test(name);
  for (const name of ['bin', 'dist']) cpSync(join(PROJECT, name), sandbox.path(name), { recursive: true, filter });
  sandbox.write(
    'simplevisor.yaml',
    'simplevisor: { store: own.json, loglevel: info }\nentry: { children: [include: "jobs/*.yaml"] }',
  );
  sandbox.write('jobs/job.yaml', 'name: job\ncommand: "true"\nrestart_policy: temporary\nsignificant: true');
  const options = { cwd: sandbox.folder, env: { PATH: process.env.PATH }, encoding: 'utf8' } as const;
  expect(spawnSync(process.execPath, ['bin/simplevisor-ts', 'start'], options)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('supervisor/job exited with code 0'),
  });
});

test('every package in a bundle has its licence in the notices', () => {
  const read = (name) => readFileSync(join(PROJECT, 'dist', name), 'utf8');
  const bundles = ['cli.js', 'index.js', 'vendor/winston.js', 'vendor/yaml.js'].map(read).join('\n');
  // Each module is a method named by its file. A long line may be broken anywhere in a string.
  const modules = bundles
    .replaceAll('\\\n', '')
    .matchAll(/node_modules\/((?:@[^/"]+\/)?[^/"]+)\/(?![^"]*node_modules)[^"]*"\(/g);
  const names = new Set([...modules].map(([, name]) => name));
  const notices = read('NOTICES.txt').split(/^-{80}\n/m);
  const isCredited = (name) => notices.some((text) => text.startsWith(`${name} `) && /copyright/i.test(text));
  expect([...names]).toEqual(expect.arrayContaining(['rxjs', 'winston']));
  expect([...names].filter((name) => !isCredited(name))).toEqual([]);
});
