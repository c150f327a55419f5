const { availableParallelism } = require('node:os');

const swc = (module) => ['@swc/jest', { jsc: { target: 'es2022' }, module }];

// Jest loads every module anew for each spec file, so it pays to load few.
const shared = {
  testEnvironment: 'node',
  runtime: '<rootDir>/spec/support/runtime.js',
  testEnvironmentOptions: { globalsCleanup: 'off' },
  roots: ['<rootDir>/lib', '<rootDir>/spec'],
  transform: {
    // A module of lib/ is loaded when it is first used. Those of spec/ register hooks, and cannot wait.
    '/lib/.*\\.ts$': swc({ type: 'commonjs', lazy: { patterns: ['.*'] } }),
    // These packages are large, and shared helpers import them for the few specs that use them.
    '\\.ts$': swc({ type: 'commonjs', lazy: { patterns: ['^(esbuild|mailparser|smtp-server)$'] } }),
  },
  // This is RxJS in one file, in place of more than 200.
  moduleNameMapper: {
    '^rxjs$': '<rootDir>/node_modules/rxjs/dist/bundles/rxjs.umd.js',
    '^rxjs/testing$': '<rootDir>/spec/support/rxjs-testing.ts',
  },
  // In jest's sandbox, each read of a global is a slow call into Node. These become locals of each module.
  sandboxInjectedGlobals: ['Array', 'Boolean', 'JSON', 'Math', 'Number', 'Object', 'String', 'Symbol'],
};

/** The specs that start real processes, need the build or take long. Every other spec is a unit spec. */
const PROCESS_SPECS = [
  '{chaos,e2e,library,package}/**/*',
  'api/{console,http-listeners,read-only}',
  'api/v1/{guards,routes,secrets,streams,watches}',
  'cli/target/*',
  'config/{find,floods,keys,limits}',
  'export/{cron,kubernetes,systemd}',
  'host/{blind,lock,native,portable,processes/*,spawn/drop-privileges,watch/*}',
  'notify/{channels,notify,scan}',
  'output/{capture,options,handover/*,sinks/*}',
  'runtime/{crash-sweep,supervisor-sweep,rolling-reload/sweep,logging/logger}',
  'supervisord/rpc/{config-editor,control-methods,extensions,logs}',
  'tree/endurance',
  'web/page',
].map((name) => `**/spec/${name}.spec.ts`);
const INTEROP_SPECS = ['**/spec/interop/**/*.spec.ts'];
const except = (globs) => globs.map((glob) => `!${glob}`);

module.exports = {
  // Only a hung spec meets this bound: none of them measures speed.
  testTimeout: 120_000,
  // The specs share nothing, and spend part of their time waiting. More workers than this only compete for the CPU.
  maxWorkers: Math.ceil(1.5 * availableParallelism()),
  // Jest would take a worker that is slow to exit, on a busy machine, for one that has leaked a handle.
  workerGracefulExitTimeout: 10_000,
  testSequencer: '<rootDir>/spec/support/sequencer.js',
  globalTeardown: '<rootDir>/spec/support/teardown.ts',
  projects: [
    {
      ...shared,
      displayName: 'unit',
      testMatch: ['**/spec/**/*.spec.ts', ...except([...PROCESS_SPECS, ...INTEROP_SPECS])],
    },
    { ...shared, displayName: 'process', globalSetup: '<rootDir>/spec/support/setup.ts', testMatch: PROCESS_SPECS },
    { ...shared, displayName: 'interop', testMatch: INTEROP_SPECS },
  ],
};
