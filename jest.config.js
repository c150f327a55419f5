const shared = {
  testEnvironment: 'node',
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
};

module.exports = {
  // Only a hung spec meets this bound: none of them measures speed.
  testTimeout: 60_000,
  // The specs share nothing. Jest would spare one core, which on two means one worker.
  maxWorkers: '100%',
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
