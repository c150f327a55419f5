const { availableParallelism } = require('node:os');

const shared = {
  testEnvironment: 'node',
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
};

/** The specs that start real processes, or need the build. Every other spec is a unit spec. */
const PROCESS_SPECS = [
  '{chaos,e2e,library,package}/**/*',
  'api/{console,http-listeners}',
  'api/v1/{guards,routes,secrets,streams,watches}',
  'cli/target/*',
  'config/{find,floods,keys,limits}',
  'export/{cron,kubernetes,systemd}',
  'host/{blind,lock,native,portable,processes/*,spawn/drop-privileges,watch/*}',
  'notify/{channels,notify,scan}',
  'output/{capture,options,handover/*,sinks/*}',
  'runtime/logging/logger',
  'supervisord/rpc/{config-editor,control-methods,extensions,logs}',
  'tree/endurance',
  'web/page',
].map((name) => `**/spec/${name}.spec.ts`);
const INTEROP_SPECS = ['**/spec/interop/**/*.spec.ts'];
const except = (globs) => globs.map((glob) => `!${glob}`);

module.exports = {
  // Only a hung spec meets this bound: none of them measures speed.
  testTimeout: 120_000,
  // The specs share nothing, and spend about half of their time waiting for processes.
  maxWorkers: 2 * availableParallelism(),
  // Jest would take a worker that is slow to exit, on a busy machine, for one that has leaked a handle.
  workerGracefulExitTimeout: 10_000,
  globalTeardown: '<rootDir>/spec/support/teardown.ts',
  projects: [
    {
      ...shared,
      displayName: 'unit',
      testMatch: ['**/spec/**/*.spec.ts', ...except([...PROCESS_SPECS, ...INTEROP_SPECS])],
    },
    { ...shared, displayName: 'process', testMatch: PROCESS_SPECS },
    { ...shared, displayName: 'interop', testMatch: INTEROP_SPECS },
  ],
};
