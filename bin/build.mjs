// Bundles lib/ into dist/. One file loads several times faster than the packages it is made of, which cron pays for
// every minute.
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));

const common = { absWorkingDir: root, bundle: true, platform: 'node', target: 'node20', outdir: 'dist', write: false };

const programs = await build({
  ...common,
  entryPoints: { cli: 'lib/cli/main.ts', keeper: 'lib/host/output/keeper-main.ts' },
  // These find files of their own at run time, or are large and seldom needed.
  external: ['koffi', 'typescript', 'cosmiconfig', 'winston', 'jiti'],
  alias: { rxjs: './node_modules/rxjs/dist/esm/index.js' },
  mainFields: ['module', 'main'],
});

// By rename, so that a command run during a build never reads half a file.
mkdirSync(join(root, 'dist'), { recursive: true });
for (const { path, contents } of programs.outputFiles) {
  writeFileSync(`${path}.${process.pid}`, contents);
  renameSync(`${path}.${process.pid}`, path);
}
