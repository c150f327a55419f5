import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

test('100,000 restarts grow neither the stack nor the heap', () => {
  const entryPoints = [join(__dirname, 'many-restarts.ts')];
  const [program] = buildSync({
    entryPoints,
    bundle: true,
    platform: 'node',
    packages: 'external',
    // This is the build of RxJS that we ship, and it is faster than the one for `require`.
    alias: { rxjs: join(__dirname, '../../node_modules/rxjs/dist/esm/index.js') },
    write: false,
  }).outputFiles;
  const printed = execFileSync(process.execPath, ['--expose-gc', '-'], {
    input: program.text,
    cwd: __dirname,
    encoding: 'utf8',
  });
  const { 10_000: early, 100_000: late } = JSON.parse(printed);

  expect(late.stack).toBe(early.stack);
  // Less than 12 bytes a restart, which is smaller than any object.
  expect(late.heap - early.heap).toBeLessThan(1024 * 1024);
}, 180_000);
