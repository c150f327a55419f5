// Some Node programs only start the real one, to which they hand on their environment. The module waits for that one.

const PACKAGES = 'npm|pnpm|yarn|corepack|cross-env|dotenv-cli|@dotenvx/dotenvx|env-cmd|@nestjs/cli|nodemon|tsx';

const LAUNCHERS = [
  // A link in a folder of commands has no extension, which a program's own file has.
  /\/(npm|npx|pnpm|pnpx|yarn|yarnpkg|corepack|cross-env|cross-env-shell|dotenv|dotenvx|env-cmd|nest|nodemon|tsx)$/,
  /\/(npm|npx|pnpm|pnpx|yarn)(-cli|-\d[\w.-]*)?\.[cm]?js$/,
  new RegExp(`/node_modules/(${PACKAGES})/`),
];

export function isLauncher(script: string): boolean {
  return LAUNCHERS.some((pattern) => pattern.test(script));
}
