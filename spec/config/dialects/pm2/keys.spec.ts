import { usableCpus } from '../../../../lib/util/cpus';
import { load, withoutFolder } from '../../support';

/** The app's entry in our keys, with the folder of the file left out of its paths. */
async function entryOf(keys: object, options: object = {}, files: object = {}) {
  const main = JSON.stringify({ script: 'a.js', ...keys });
  const { native, folder } = await load({ main, ...files }, { env: { HOME: '/home/me' }, ...options });
  return JSON.parse(JSON.stringify(native.entry.children[0]).replaceAll(folder, '.'));
}

test("an app has pm2's defaults", async () => {
  expect(await entryOf({})).toMatchObject({
    name: 'a',
    command: ['node', '--enable-source-maps', './a.js'],
    directory: '.',
    env: { name: 'a', NODE_APP_INSTANCE: '0' },
    crash_limit: { count: 16, uptime: 1 },
    stop_signals: ['INT'],
    stop_timeout: 1.6,
    stdout: '/home/me/.pm2/logs/a-out.log',
    stderr: '/home/me/.pm2/logs/a-error.log',
    logs: { max_size: 'unlimited' },
  });
});

test.each([
  [['AWS_', 'TOKEN'], { AWS_KEY: null, MY_TOKEN: null }],
  ['AWS_KEY', { AWS_KEY: null }],
  ['AWS_', {}],
  [false, {}],
])('filter_env: %j unsets %j, and leaves what env sets', async (filter, unset) => {
  const inherited = { HOME: '/home/me', AWS_KEY: 'a', AWS_REGION: 'b', MY_TOKEN: 'c' };
  const { env } = await entryOf({ filter_env: filter, env: { AWS_REGION: 'own' } }, { env: inherited });
  expect(env).toEqual({ name: 'a', NODE_APP_INSTANCE: '0', AWS_REGION: 'own', ...unset });
});

test.each([
  [{ script: 'a.rb', interpreterArgs: '-w', args: 'x' }, { command: ['ruby', '-w', './a.rb', 'x'] }],
  [{ script: 'a.php' }, { command: ['php', './a.php'] }],
  [{ script: 'a.tsx' }, { command: ['bun', './a.tsx'] }],
  [
    { script: 'a', interpreter: 'venv/bin/python' },
    { command: ['./venv/bin/python', './a'], env: { PYTHONUNBUFFERED: '1' } },
  ],
  [
    { interpreter: 'node@18.2.0', source_map_support: false },
    { command: ['/home/me/.nvm/versions/node/v18.2.0/bin/node', './a.js'] },
  ],
  [{ name: '@shop/api' }, { name: '@shop-api', env: { name: '@shop/api' } }],
  [{ wait_ready: true }, { ipc: true, ready: { message: 'ready', timeout: 3, on_timeout: 'pass' } }],
  [
    { instances: 1, listen_timeout: 8000 },
    { children: [{ node_cluster: true, ready: { listening: true, timeout: 8 } }] },
  ],
  [{ max_restarts: 1e99 }, { crash_limit: { count: 1e9 } }],
  [
    { uid: 33, gid: 'staff' },
    { user: '33', group: 'staff' },
  ],
  [{ killTimeout: '5000' }, { stop_timeout: 5 }],
  [{ min_uptime: '2m', max_restarts: 5 }, { crash_limit: { count: 5, uptime: 120 } }],
  [{ restart_delay: 60_000 }, { backoff: { initial: 60, max: 60, always: true } }],
  [{ exp_backoff_restart_delay: 100 }, { backoff: { initial: 0.1, max: 15, factor: 1.5, reset_after: 30 } }],
  [{ max_memory_restart: '2G' }, { limits: { memory: 2 * 1024 ** 3 } }],
  [{ disable_logs: true }, { stdout: 'none', stderr: 'none' }],
  [{ env: 'production' }, { env: { name: 'a' } }],
  [{ watch: 'a b', ignore_watch: 'c d' }, { watch: { files: ['/a', '/b'], exclude: ['/c', '/d'] } }],
  [{ watch: [] }, { watch: { files: ['/**'], exclude: ['.*'], dir: '.' } }],
  [
    { watch: 'src', watch_options: { usePolling: true, interval: 500 }, watchDelay: 2000 },
    { watch: { files: ['/src'], poll: 0.5, debounce: 2 } },
  ],
  [
    { cwd: 'app', watch: ['.', '../lib'], ignore_watch: ['tmp', '**/*.md', '/far'] },
    { watch: { dir: '.', files: ['/app', '/lib'], exclude: ['/app/tmp', '**/*.md'] } },
  ],
])('%j becomes %j', async (keys, expected) => {
  expect(await entryOf(keys)).toMatchObject(expected);
});

test.each([
  [0, usableCpus()],
  ['max', usableCpus()],
  [-1, Math.max(1, usableCpus() - 1)],
  [-1000, 1],
  ['3', 3],
])('instances: %j gives %d', async (instances, count) => {
  expect((await entryOf({ instances })).children).toHaveLength(count);
});

test.each([
  [{ instances: -1 }, true],
  [{ instances: -2 }, undefined],
  [{ instances: 2, exec_mode: 'fork' }, undefined],
  [{ instances: 2, script: 'a.py' }, undefined],
  [{ instances: 2, script: 'a.py', exec_mode: 'cluster' }, undefined],
])('%j has node_cluster: %j', async (keys, expected) => {
  expect((await entryOf(keys)).children[0].node_cluster).toBe(expected);
});

test('cron_restart: 0 is off', async () => {
  expect(await entryOf({ cron_restart: 0 })).not.toHaveProperty('restart_at');
});

describe('our own keys', () => {
  test("have their references, and add to or replace what pm2's say", async () => {
    const keys = {
      instances: 2,
      exec_mode: 'fork',
      time: true,
      logs: { max_size: '1MB' },
      stop_signals: 'TERM',
      health: { tcp: '${instance+3000}' },
    };
    expect((await entryOf(keys)).children[1]).toMatchObject({
      logs: { max_size: 1024 ** 2, timestamps: 'YYYY-MM-DDTHH:mm:ss[:]' },
      stop_signals: ['TERM'],
      health: { tcp: 3001 },
    });
  });

  test.each([{ schedule: '@daily' }, { overlap: true }, { ready: { tcp: 80 } }, { socket: 'tcp://127.0.0.1:80' }])(
    '%j is at odds with no default',
    async (keys) => {
      for (const exec_mode of ['fork', 'cluster']) await expect(entryOf({ ...keys, exec_mode })).resolves.toBeDefined();
    },
  );

  test('include env_file, if the file is there, and a section of that name is a profile', async () => {
    expect(await entryOf({ env_file: '.env' }, {}, { '.env': '' })).toMatchObject({ env_file: './.env' });
    expect(await entryOf({ env_file: '.env' })).not.toHaveProperty('env_file');
    expect(await entryOf({ env_file: { A: 1 } }, { choices: { env: 'file' } })).toMatchObject({ env: { A: '1' } });
  });
});

test('a profile that no app has, and a script that is not there, are warnings', async () => {
  const { warnings, folder } = await load('script: a.js\nenv_live: { A: b }', { choices: { env: 'lvie' } });
  expect(warnings.map(withoutFolder)).toEqual([
    'main: no app has "env_lvie", so env alone applies, give --env live',
    `main:1: there is no script "a.js" in ${folder} or in PATH`,
  ]);
});
