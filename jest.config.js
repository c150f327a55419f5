const shared = {
  testEnvironment: 'node',
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
};

module.exports = {
  // Only a hung spec meets this bound: none of them measures speed.
  testTimeout: 120_000,
  // The specs share nothing. Jest would spare one core, which on two means one worker.
  maxWorkers: '100%',
  // Jest would take a worker that is slow to exit, on a busy machine, for one that has leaked a handle.
  workerGracefulExitTimeout: 10_000,
  globalTeardown: '<rootDir>/spec/support/teardown.ts',
  projects: [
    {
      ...shared,
      displayName: 'main',
      testMatch: ['<rootDir>/spec/**/*.spec.ts'],
      testPathIgnorePatterns: ['/spec/interop/'],
    },
    { ...shared, displayName: 'interop', testMatch: ['<rootDir>/spec/interop/**/*.spec.ts'] },
  ],
};
