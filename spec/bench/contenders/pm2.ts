import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Contender, numberedLogs, printedBy, PROJECT } from './contender';

const VERSION = '7.0.4';
const CACHE = join(PROJECT, `node_modules/.cache/bench/pm2-${VERSION}`);
const INSTALLED = join(CACHE, 'installed');
export const cli = (...args: string[]) => [process.execPath, join(CACHE, 'node_modules/pm2/bin/pm2'), ...args];

/** Each closes one way to the network. Look for others in pm2's source before changing the version. */
export const OFFLINE = {
  // The version check at the first run in a new home.
  PM2_DISCRETE_MODE: 'true',
  // The daemon's daily one.
  PM2_DISABLE_VERSION_CHECK: 'true',
  // The agent of its monitoring service.
  PM2_NO_INTERACTION: 'true',
};

/** pm2 itself does not rotate. Its add-on looks every 30 s, which is longer than a round, so it is spared that work. */
export const pm2: Contender = {
  name: 'pm2',
  version() {
    if (!existsSync(INSTALLED)) {
      console.error(`installing pm2 ${VERSION} in ${CACHE}`);
      mkdirSync(CACHE, { recursive: true });
      printedBy('npm', 'install', '--prefix', CACHE, '--ignore-scripts', '--no-audit', '--no-fund', `pm2@${VERSION}`);
      writeFileSync(INSTALLED, '');
    }
    return VERSION;
  },
  prepare(arena, children) {
    Object.assign(arena.env, OFFLINE, { PM2_HOME: arena.path('pm2') });
    const apps = children.map(({ name, program, logs }) => ({
      name,
      script: program,
      interpreter: 'none',
      // It would look for a git repository around each child.
      vizion: false,
      ...(logs && { out_file: join(logs, 'out.log'), merge_logs: true }),
    }));
    return cli('start', arena.write('ecosystem.json', JSON.stringify({ apps })));
  },
  detaches: true,
  stop: cli('kill'),
  status: { command: () => cli('list'), running: /child-\d+ .*online/g },
  logFiles: numberedLogs,
};
