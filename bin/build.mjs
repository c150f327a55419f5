// Bundles lib/ into dist/. One file loads several times faster than the packages it is made of, which cron pays for
// every minute.
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { buildPage } from './build-page.mjs';
import { publish, root } from './dist.mjs';
import { noticesFor } from './notices.mjs';

/** These are large, and most runs need one at most. Each gets its own bundle, which is read when it is required. */
const ON_DEMAND = [
  'chokidar',
  'cosmiconfig',
  'croner',
  'dayjs',
  'nodemailer',
  'picomatch',
  'saxes',
  'tinyglobby',
  'winston',
  'yaml',
];
/** These find files of their own at run time. */
const UNBUNDLED = ['koffi', 'typescript', 'jiti'];

const common = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  external: UNBUNDLED,
  // `import()` becomes `require`, which spares a run the start of Node's ES module loader.
  supported: { 'dynamic-import': false },
  // Minifying leaves less to read, hash and keep in memory. Names stay, for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 160,
  outdir: 'dist',
  write: false,
  metafile: true,
};

const onDemand = {
  name: 'on-demand',
  setup: ({ onResolve }) =>
    onResolve({ filter: new RegExp(`^(${ON_DEMAND.join('|')})$`) }, ({ path }) => ({
      path: `./vendor/${path}.js`,
      external: true,
    })),
};

const builds = await Promise.all([
  // Node resolves these entry points, so that each bundle exports what `require` of its package would.
  build({
    ...common,
    entryPoints: ON_DEMAND.map((name) => ({ in: createRequire(import.meta.url).resolve(name), out: `vendor/${name}` })),
    mainFields: ['main'],
    // Otherwise a DEBUG that is meant for a service makes winston write into our stdout.
    define: { 'process.env.NODE_ENV': '"production"' },
  }),
  build({
    ...common,
    entryPoints: {
      cli: 'lib/cli/main.ts',
      keeper: 'lib/output/handover/keeper-main.ts',
      'notify-keeper': 'lib/host/notify/keeper-main.ts',
      guard: 'lib/cluster/guard-main.ts',
      'node-preload': 'lib/host/node/preload/main.ts',
      simulator: 'lib/simulate/worker-main.ts',
    },
    alias: { rxjs: './node_modules/rxjs/dist/esm/index.js' },
    plugins: [onDemand],
  }),
  // The library is CommonJS, which `import` can load too, so a program that does both has one copy. It uses the user's
  // rxjs.
  build({ ...common, entryPoints: { index: 'lib/index.ts' }, external: [...UNBUNDLED, 'rxjs'], plugins: [onDemand] }),
  buildPage(),
]);

for (const { path, contents } of builds.flatMap(({ outputFiles }) => outputFiles)) publish(path, contents);
publish('NOTICES.txt', noticesFor(builds.flatMap(({ metafile }) => Object.keys(metafile.inputs))));
