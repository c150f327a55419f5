import { isLauncher } from '../../../lib/host/node/preload/launchers';

test.each([
  ['/usr/bin/npm', true],
  ['/usr/share/nodejs/npm/bin/npm-cli.js', true],
  ['/srv/app/.yarn/releases/yarn-4.1.0.cjs', true],
  ['/srv/app/node_modules/.bin/cross-env', true],
  ['/srv/app/node_modules/.pnpm/tsx@4.2.0/node_modules/tsx/dist/cli.mjs', true],
  ['/srv/app/node_modules/.bin/next', false],
  ['/srv/app/nest.js', false],
  ['/srv/npm/server.js', false],
  ['/srv/app/bin/www', false],
  ['', false],
])('%s is a launcher: %s', (script, expected) => {
  expect(isLauncher(script)).toBe(expected);
});
