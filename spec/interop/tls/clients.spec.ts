import { spawn, spawnSync } from 'node:child_process';
import { encodeCall } from '../../../lib/supervisord/xml';
import { freePort } from '../../e2e/operating/support';
import { until } from '../../support/until';
import { ENTRY, withTls } from './support';

const LOGIN = { username: 'ops', password: 'sesame' };

function curl(...args: string[]) {
  const options = ['--disable', '--silent', '--noproxy', '*', '--write-out', '\n%{http_code}'];
  const { status: code, stdout } = spawnSync('curl', [...options, ...args], { encoding: 'utf8' });
  return { code, body: stdout.slice(0, -4), status: Number(stdout.slice(-3)) };
}

test('curl reads the page, the API, the probes and XML-RPC, and nothing is served in clear', async () => {
  const { box, url, authority } = await withTls(LOGIN);
  await box.startDaemon();
  const trusting = (...args: string[]) => curl('--cacert', authority.file, ...args);
  const loggedIn = (...args: string[]) => trusting('--user', 'ops:sesame', ...args);

  expect(loggedIn(`${url}/`).body).toContain('<html');
  expect(JSON.parse(loggedIn(`${url}/api/v1/status`).body).daemon.pid).toBe(box.daemonPid());
  expect(loggedIn('--data', encodeCall({ method: 'supervisor.getState', params: [] }), `${url}/RPC2`).body).toContain(
    'RUNNING',
  );
  expect(loggedIn('-X', 'POST', `${url}/api/v1/stop?path=web`).status).toBe(200);
  expect((await box.node('web')).state).toBe('stopped');
  expect([trusting(`${url}/healthz`).status, trusting(`${url}/metrics`).status]).toEqual([200, 401]);

  expect(curl(`${url}/healthz`).code).toBe(60);
  expect(curl(`${url.replace('https', 'http')}/healthz`)).toMatchObject({ status: 0, body: '' });
  expect(trusting(`${url}/healthz`).body).toBe('ok\n');
});

test('the guards know that the page comes over HTTPS', async () => {
  const { box, url, port, authority } = await withTls();
  await box.startDaemon();
  const statusWith = (...headers: string[]) =>
    curl('--cacert', authority.file, ...headers.flatMap((header) => ['-H', header]), `${url}/api/v1/status`).status;
  expect(statusWith(`Origin: ${url}`)).toBe(200);
  expect(statusWith('Host: localhost', 'Origin: https://localhost')).toBe(200);
  expect(statusWith('Host: localhost:443', 'Origin: https://localhost')).toBe(200);
  expect(statusWith('Host: localhost', 'Origin: http://localhost')).toBe(403);
  expect(statusWith(`Origin: http://127.0.0.1:${port}`)).toBe(403);
  expect(statusWith('Origin: https://other.example')).toBe(403);
  expect(statusWith('Host: other.example')).toBe(403);
});

test('Prometheus scrapes a read-only address', async () => {
  const { box, port, authority } = await withTls({ ...LOGIN, read_only: true });
  await box.startDaemon();
  const job = {
    job_name: 'simplevisor',
    scrape_interval: '1s',
    scheme: 'https',
    tls_config: { ca_file: authority.file },
    basic_auth: LOGIN,
    static_configs: [{ targets: [`127.0.0.1:${port}`] }],
  };
  const address = `127.0.0.1:${await freePort()}`;
  const flags = [
    `--config.file=${box.write('prometheus.yml', JSON.stringify({ scrape_configs: [job] }))}`,
    `--storage.tsdb.path=${box.path('data')}`,
    `--web.listen-address=${address}`,
  ];
  box.track(spawn('prometheus', flags, { stdio: 'ignore' }).pid!);
  const query = 'query=simplevisor_state{path="top/web",state="running"}';
  const sample = await until(() => {
    const { status, body } = curl('--data-urlencode', query, `http://${address}/api/v1/query`);
    return status === 200 && JSON.parse(body).data.result[0];
  });
  expect(sample.value[1]).toBe('1');
});

test('ctl takes an https address, and says what is wrong with a handshake', async () => {
  const { box, url, http, authority, install } = await withTls(LOGIN);
  const plainPort = await freePort();
  const served = [http, { listen: `tcp://127.0.0.1:${plainPort}` }];
  box.configure(ENTRY, { http: served, loglevel: 'info' });
  await box.startDaemon();
  const failure = async (...flags: string[]) => {
    const { code, stdout } = await box.run('ctl', ...flags, 'stop', 'web');
    expect(code).toBe(1);
    return stdout;
  };
  expect(await box.ok('ctl', '-s', url, '--ca', 'authority/ca.crt', '-u', 'ops', '-p', 'sesame', 'status')).toMatch(
    /web +RUNNING/,
  );
  expect(await failure('-s', url)).toMatch(/the certificate of https:\S+ is refused .*--ca/);
  expect(await failure('-s', url, '--ca', 'server.key')).toContain('holds no PEM certificate');
  expect(await failure('-s', url.replace('https', 'http'))).toContain('if it has tls, use https://');
  expect(await failure('-s', `https://127.0.0.1:${plainPort}`)).toContain('if it has no tls, use http://');

  box.configure(ENTRY, { http: served, ctl: { url, ca: 'authority/ca.crt', ...LOGIN } });
  expect(await box.ok('ctl', 'restart', 'web')).toBe('web: stopped\nweb: started\n');
  const following = box.begin(['ctl', 'maintail', '-f']);
  await until(() => following.stdout.includes(`listening on ${url}`));

  install(authority.issue({ names: 'DNS:other.example' }));
  await box.ok('reload');
  expect(await failure()).toContain('use a name that it is made for');
});
