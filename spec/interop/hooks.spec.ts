import { appendFileSync } from 'node:fs';
import { isRunning } from '../e2e/support/sandbox';
import { freePort } from '../support/ports';
import { until } from '../support/until';
import { get, nginxIn, postgresBin, serverSandbox, user } from './servers';

describe.each(['start --daemon', 'single'])('under %s', (mode) => {
  test('PostgreSQL is set up, reloaded and stopped by its own tools', async () => {
    const [box, bin] = [serverSandbox(), postgresBin()];
    const other = { name: 'other', command: 'sleep 1000' };
    const postgres = {
      name: 'postgres',
      user,
      directory: 'data',
      env: { PGDATA: 'pg' },
      stdout: box.path('postgres.log'),
      ready: { notify: true },
      before_start: ['sh', '-c', `test -d pg || ${bin}/initdb --no-sync -A trust`],
      command: `${bin}/postgres -k ${box.path('data')} -c listen_addresses=`,
      reload_check: `${bin}/postgres -C work_mem`,
      reload_command: `${bin}/pg_ctl reload`,
      stop_command: `${bin}/pg_ctl stop -m fast`,
      after_stop: `${bin}/pg_controldata`,
    };
    const logged = (text: string) => until(() => box.read('postgres.log').includes(text), text);
    const set = (line: string) => appendFileSync(box.path('data/pg/postgresql.conf'), `${line}\n`);
    box.configure({ name: 'root', children: [postgres, other] });
    await box.ok(...mode.split(' '));
    const pid = await box.runningPid('postgres');

    set('work_mem = 9MB');
    await box.ok('reload', 'postgres');
    await logged('parameter "work_mem" changed to "9MB"');
    set('wrok_mem = 1');
    expect(await box.run('reload', 'postgres')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('unrecognized configuration parameter "wrok_mem"'),
    });

    box.configure({ name: 'root', children: [other] });
    await box.ok('reload');
    await logged('Database cluster state');
    // Our own TERM would have asked for a smart shutdown.
    expect(box.read('postgres.log')).toMatch(/received fast shutdown[^]*server stopped[^]*state: +shut down\n/);
    expect([isRunning(pid), box.read('postgres.log').includes('smart shutdown')]).toEqual([false, false]);
  });

  test('nginx is sent only a config that it accepts', async () => {
    const [box, port] = [serverSandbox(), await freePort()];
    const serve = (directive: string) => nginxIn(box, `listen 127.0.0.1:${port}; ${directive};`);
    const nginx = serve('return 200 first');
    box.configure({
      name: 'nginx',
      command: [...nginx, '-g', 'daemon off;'],
      ready: { tcp: port },
      reload_check: [...nginx, '-t'],
      reload_signal: 'HUP',
      stop_command: [...nginx, '-s', 'quit'],
    });
    await box.ok(...mode.split(' '));
    const pid = await box.runningPid('nginx');

    serve('retrun 200 second');
    expect(await box.run('reload', 'nginx')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('unknown directive "retrun"'),
    });
    expect(await get(port)).toBe('first');

    serve('return 200 second');
    await box.ok('reload', 'nginx');
    await until(async () => (await get(port)) === 'second', 'the new config');
    expect(await box.node('nginx')).toMatchObject({ pid, restarts: 0 });
    await box.ok('stop');
    expect([isRunning(pid), box.read('state/store.json.journal').match(/hook_failed.*/g)]).toEqual([
      false,
      [expect.stringContaining('reload_check')],
    ]);
  });
});
