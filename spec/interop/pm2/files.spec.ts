import { chmodSync, readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { describeIf } from '../../support/describe-if';
import { freePort } from '../../support/ports';
import { until } from '../../support/until';
import { agreed, REPORTER, type Runner } from './runners';

const fileOf = (...apps: object[]) => ({
  'apps.json': JSON.stringify({ apps: apps.map((app) => ({ script: 'app.js', vizion: false, ...app })) }),
});

async function startAndStop(runner: Runner, count: number, file = 'apps.json', ...options: string[]) {
  await runner.start(file, ...options);
  await until(() => runner.reporters().filter((name) => runner.starts(name).length > 0).length >= count);
  await runner.stop();
  return runner.reports();
}

test('scripts, interpreters, arguments and folders', async () => {
  const files = {
    ...fileOf(
      { args: `a"b c"d "e f"g 'h i' "" --k='l m' it's a\\ b $HOME \${env.HOME}` },
      { name: 'list', args: [1, 'a b', true, ''], node_args: '--no-warnings --no-deprecation' },
      { name: 'folder', cwd: 'sub', script: '../app.js', env: { T_MAPS: 1 } },
      { name: 'unmapped', disable_source_map_support: true, env: { T_MAPS: 1 } },
      { name: 'shell', script: 'node app.js "$T_CALLER" 2', args: 'dropped' },
      { name: 'in-path', script: 'node', args: 'app.js x' },
      { name: 'bash', script: 'run.sh', args: 'x', interpreter_args: '-u' },
      { name: 'python', script: 'run.py', args: 'x' },
      { name: 'perl', script: 'run.pl' },
      { name: 'bare', script: 'bin/www' },
      { name: 'direct', script: 'bin/direct', interpreter: 'none', node_args: '-u', args: 'x' },
      { name: 'named', script: 'bin/direct', exec_interpreter: 'sh' },
    ),
    'sub/.keep': '',
    'run.sh': 'exec node app.js "${BASH_VERSION:+bash}" "$-" "$@"',
    'run.py': 'import os, sys\nos.execvp("node", ["node", "app.js"] + sys.argv[1:])',
    'run.pl': 'exec "node", "app.js", "perl";',
    'bin/www': `#!/bin/false\n${REPORTER}`,
    'bin/direct': '#!/bin/sh\nexec node app.js "$@"',
  };
  const reports = await agreed(files, (runner) => startAndStop(runner, 12));
  expect(reports['shell.0']).toMatchObject([{ args: ['caller', '2'], folder: '' }, { stoppedBy: 'SIGINT' }]);
});

test.each([[[]], [['--env', 'live']], [['--env', 'missing']]])('the environment, with %j', async (options) => {
  const code = `
    process.env.T_SET = 'by code';
    const env = { PORT: 80, T_NULL: null, T_GONE: undefined, T_NO: false, T_LIST: [1, 'a'], T_MAP: { a: 1.10 }, T_A: 'env', T_B: 'env' };
    module.exports = {
      apps: [
        { name: 'plain', script: 'app.js', port: 81, env, env_live: { T_A: 'live', T_CALLER: 'live' }, env_test: { T_B: 'test' } },
        { name: 'many', script: 'app.js', instances: 2, exec_mode: 'fork', instance_var: 'T_WORKER', increment_var: 'PORT', env: { PORT: 3000 } },
        { name: 'whole', script: 'app.js', append_env_to_name: true, env: { ...process.env }, ignored() {} },
      ],
      deploy: { live: { env: { T_A: 'deploy', T_B: 'deploy' } } },
    };`;
  const reports = await agreed({ 'my.config.js': code }, (runner) =>
    startAndStop(runner, 4, 'my.config.js', ...options),
  );
  expect(reports['many.1'][0].env).toMatchObject({ PORT: '3001', T_SET: 'by code' });
});

test.each([
  [
    'loose.json',
    `// A comment.\n{ script: 'app.js', nodeArgs: "--no-warnings", env: { T_A: 0x10, T_B: 1, T_B: 1.50, }, }`,
  ],
  ['list.json', '[{ "script": "app.js", "instanceVar": "T_WORKER", "instances": "1", "execMode": "fork_mode" }]'],
  ['pm2.yml', 'pm2:\n  script: app.js\n  args: [1.10, yes]\n  env: { T_A: 1.10, T_B: no, T_C: True, T_D: [1, "2"] }'],
  ['some.config.cjs', `exports.apps = { script: require('node:path').resolve('app.js'), cwd: __dirname };`],
  ['some.config.mjs', `export const apps = [{ script: 'app.js', args: 'esm' }];`],
])('the form of %s', async (file, content) => {
  expect(Object.keys(await agreed({ [file]: content }, (runner) => startAndStop(runner, 1, file)))).toEqual(['app.0']);
});

test('logs and pid files', async () => {
  const files = fileOf(
    { name: 'usual_one' },
    {
      name: 'named',
      cwd: 'out',
      script: '../app.js',
      out: 'a/out',
      err_file: '~/err.log',
      log: 'both.log',
      pid: 'p/n.pid',
    },
    { name: 'timed', time: true, log_date_format: 'HH', log_file: true },
    { name: 'dated', log_date_format: 'YYYY-MM-DD HH:mm Z', error_file: '/dev/null' },
    { name: 'json', log_type: 'json', out_file: 'NULL' },
    { name: 'one-file', out_file: 'out/one.log', error_file: 'out/one.log' },
    { name: 'merged', instances: 1, exec_mode: 'fork', combine_logs: true },
    { name: 'apart', instances: 2, exec_mode: 'fork', log_file: 'out/apart.log' },
  );
  const logs = await agreed({ ...files, 'out/.keep': '', 'home/.keep': '' }, async (runner) => {
    const { box } = runner;
    await runner.start('apps.json');
    await until(() => runner.reporters().length === 9 && runner.starts('named.0').length > 0);
    const hasPid = box.read('out/p/n-1.pid').trim() === String(runner.starts('named.0')[0].pid);
    await runner.stop();
    const names = ['pm2/logs', 'out', 'out/a', 'home'].flatMap((folder) =>
      readdirSync(box.path(folder), { withFileTypes: true })
        .filter((entry) => entry.isFile() && !entry.name.startsWith('.'))
        .map(({ name }) => `${folder}/${name}`),
    );
    const shapeOf = (line: string) => {
      if (!line.startsWith('{')) return line.replace(/\d/g, '0');
      const { message, timestamp, type, process_id, app_name } = JSON.parse(line);
      return [message.trimEnd(), shapeOf(timestamp), type, process_id, app_name];
    };
    return { hasPid, ...Object.fromEntries(names.map((name) => [name, box.lines(name).sort().map(shapeOf)])) };
  });
  expect(logs).toMatchObject({ hasPid: true, 'pm2/logs/apart-out-8.log': ['out'], 'out/both.log': ['err', 'out'] });
});

test('stopping', async () => {
  const files = fileOf(
    { name: 'tree', env: { T_CHILD: 1 } },
    { name: 'leader', treekill: false, env: { T_CHILD: 1 } },
    { name: 'deaf', kill_timeout: 300, env: { T_DEAF: 1 } },
  );
  const reports = await agreed(files, async (runner) => {
    const { 'leader-child.0': spared, ...others } = await startAndStop(runner, 5);
    // Its leader lingers for 300 ms, and after that we stop the rest of the process group.
    const [leaderTime, childTime] = ['leader.0', 'leader-child.0'].map((name) => runner.notes(name)[1]?.time);
    return { ...others, isSpared: spared.length === 1 || childTime - leaderTime >= 300 };
  });
  expect(reports).toMatchObject({ isSpared: true, 'tree-child.0': [{}, { stoppedBy: 'SIGINT' }] });
});

test('cluster mode and messages', async () => {
  const port = await freePort();
  const files = fileOf(
    { name: 'web', instances: 2, listen_timeout: 500, increment_var: 'T_N', env: { T_PORT: port, T_SEND: 1 } },
    { name: 'lone', exec_mode: 'cluster_mode', wait_ready: true, listen_timeout: 30_000, env: { T_READY: 1 } },
    { name: 'silent', wait_ready: true, listen_timeout: 300, env: { T_SEND: 1 } },
    { name: 'told', shutdown_with_message: true, env: { T_MESSAGES: 1 } },
    { name: 'line', script: 'node app.js', env: { T_SEND: 1 } },
  );
  const found = await agreed(files, async (runner) => {
    await runner.start('apps.json');
    await until(async () => Object.values(await runner.states()).every((state) => state === 'running'));
    await until(() => runner.reporters().length === 6);
    const answers = new Set<string>();
    const ask = () => text(connect(port, '127.0.0.1')).then((answer) => answers.add(answer));
    await until(() => Promise.allSettled(Array.from({ length: 20 }, ask)).then(() => answers.size === 2));
    await runner.stop();
    return runner.reports();
  });
  expect(found).toMatchObject({
    'web.1': [{ isWorker: true, canSend: true }, { stoppedBy: 'SIGINT' }],
    'told.0': [{ isWorker: false }, { stoppedBy: 'shutdown' }],
  });
});

describeIf(process.getuid() === 0)('as root', () => {
  test('user', async () => {
    const reports = await agreed(fileOf({ user: 'nobody' }), (runner) => {
      for (const folder of ['.', 'reports']) chmodSync(runner.box.path(folder), 0o777);
      return startAndStop(runner, 1);
    });
    expect(reports['app.0'][0].user).toBe(65534);
  });
});

test('PM2_KILL_SIGNAL', async () => {
  const reports = await agreed(fileOf({}), (runner) => {
    runner.box.env.PM2_KILL_SIGNAL = 'SIGUSR2';
    return startAndStop(runner, 1);
  });
  expect(reports['app.0'][1]).toEqual({ stoppedBy: 'SIGUSR2' });
});

test('apps that end, of which none stops another', async () => {
  const files = fileOf(
    { name: 'steady' },
    { name: 'manual', autostart: false },
    { name: 'once', autorestart: false, env: { T_CODE: 1 } },
    { name: 'listed', stop_exit_codes: [0, 3], env: { T_CODE: 3 } },
    { name: 'unlisted', stop_exit_codes: 3, max_restarts: 2, min_uptime: '30s', env: { T_CODE: '0' } },
    { name: 'thrice', max_restarts: 3, min_uptime: '1m', env: { T_CODE: 1 } },
    { name: 'usual', max_restarts: 0, min_uptime: '1m', env: { T_CODE: 1 } },
  );
  const found = await agreed(files, async (runner) => {
    await runner.start('apps.json');
    const isOver = (states) => Object.values(states).filter((state) => state === 'failed').length === 3;
    await until(async () => isOver(await runner.states()));
    const runs = Object.fromEntries(runner.reporters().map((name) => [name, runner.starts(name).length]));
    return { runs, states: await runner.states() };
  });
  expect(found.runs).toEqual({
    'steady.0': 1,
    'once.0': 1,
    'listed.0': 1,
    'unlisted.0': 2,
    'thrice.0': 3,
    'usual.0': 16,
  });
});

test('delays, cron and memory', async () => {
  const files = fileOf(
    { name: 'fixed', restart_delay: 700, max_restarts: 2, min_uptime: 200, env: { T_CODE: 1 } },
    { name: 'growing', exp_backoff_restart_delay: 600, restart_delay: 600_000, env: { T_CODE: 1 } },
    { name: 'cron', cron_restart: '*/2 * * * * *' },
    { name: 'job', cron: '*/2 * * * * *', autorestart: false, env: { T_CODE: '0' } },
    { name: 'large', max_memory_restart: '1M' },
  );
  const waited = await agreed(files, async (runner) => {
    await runner.start('apps.json');
    await until(() => ['fixed', 'growing', 'cron', 'job', 'large'].every((name) => runner.starts(`${name}.0`)[3]));
    const hasWaited = (name: string, delays: number[]) => {
      const times = runner.starts(name).map(({ time }) => time);
      return delays.every((delay, index) => times[index + 1] - times[index] >= delay);
    };
    return [hasWaited('fixed.0', [700, 700, 700]), hasWaited('growing.0', [600, 900, 1350])];
  });
  expect(waited).toEqual([true, true]);
});

test('watching', async () => {
  const inFolder = (name: string, keys: object) => ({ name, cwd: `w/${name}`, script: '../../app.js', ...keys });
  const apps = [
    inFolder('all', { watch: true }),
    inFolder('some', { watch: ['src', '../shared'], watch_delay: 200 }),
    inFolder('but', { watch: true, ignore_watch: 'tmp *.txt', watch_options: { usePolling: true } }),
  ];
  const ignored = ['all/.hidden', 'all/node_modules/a', 'some/other/src', 'but/tmp/a', 'but/a.txt'];
  const watched = ['all/deep/a', 'shared/a', 'but/.hidden'];
  const contents = Object.fromEntries([...ignored, ...watched, 'some/src/a'].map((name) => [`w/${name}`, '']));
  const runs = await agreed({ ...fileOf(...apps), ...contents }, async (runner) => {
    const counts = () => apps.map(({ name }) => runner.starts(`${name}.0`).length);
    await runner.start('apps.json');
    await until(() => counts().every((count) => count === 1));
    for (const name of ignored) runner.box.write(`w/${name}`, 'changed');
    // By the time that each has seen its own change, any restart for an ignored file would have come.
    const runsBefore: number[] = [];
    for (const [index, name] of [...watched.entries()].reverse()) {
      runsBefore[index] = counts()[index];
      runner.box.write(`w/${name}`, 'changed');
      await until(() => counts()[index] > runsBefore[index]);
    }
    return runsBefore;
  });
  expect(runs).toEqual([1, 1, 1]);
});
