import { get } from 'node:http';
import { freePort } from '../e2e/operating/support';
import { HOSTS } from '../e2e/processes/support';
import { during } from '../e2e/sockets/support';
import { Sandbox } from '../e2e/support/sandbox';
import { until } from '../support/until';

const nginxConf = (box: Sandbox, upstream: string) => `
daemon off;
master_process off;
pid nginx.pid;
error_log nginx.errors;
events {}
http {
  access_log off;
  ${['client_body', 'fastcgi', 'proxy', 'scgi', 'uwsgi'].map((kind) => `${kind}_temp_path ${kind};`).join(' ')}
  server {
    listen unix:${box.path('http.sock')};
    location / {
      fastcgi_pass ${upstream};
      fastcgi_param REQUEST_METHOD $request_method;
      fastcgi_param SCRIPT_FILENAME ${box.path('pid.php')};
    }
  }
}`;

const supervisordConf = (socket: string, numprocs: number) => `
[supervisord]
logfile = %(here)s/supervisord.log
pidfile = %(here)s/supervisord.pid
childlogdir = %(here)s

[fcgi-program:php]
command = /usr/bin/php-cgi -n -d cgi.force_redirect=0
socket = ${socket}
numprocs = ${numprocs}
process_name = php-%(process_num)d

[program:nginx]
command = /usr/sbin/nginx -p %(here)s -c nginx.conf -e nginx.errors
`;

describe.each(HOSTS)('nginx in front of a php-cgi pool on the %s host', (host) => {
  it.each([
    ['unix', 2],
    ['tcp', 1],
  ])('is refused no connection through a kill and a rolling restart (%s, %d processes)', async (kind, size) => {
    const box = new Sandbox();
    const place = kind === 'unix' ? box.path('php.sock') : `127.0.0.1:${await freePort()}`;
    box.write('pid.php', '<?php echo getmypid();');
    box.write('nginx.conf', nginxConf(box, kind === 'unix' ? `unix:${place}` : place));
    box.env.SIMPLEVISOR_CONF = box.write('supervisord.conf', supervisordConf(`${kind}://${place}`, size));
    box.env.SIMPLEVISOR_HOST = host === 'portable' ? host : undefined;
    const run = (...args: string[]) => box.ok(...args, '--store', box.store);
    /** The pid that served the page, or the status. */
    const ask = () =>
      new Promise<string>((resolve, reject) => {
        get({ socketPath: box.path('http.sock'), agent: false }, async (response) => {
          const body = (await response.toArray()).join('');
          resolve(response.statusCode === 200 ? body : `status ${response.statusCode}`);
        }).on('error', reject);
      });
    const pool = async (): Promise<number[]> =>
      JSON.parse(await run('status', '--json'))
        .nodes.filter(({ path, state }) => /php-\d$/.test(path) && state === 'running')
        .map(({ pid }) => pid);

    await run('start', '--daemon');
    const [victim] = await pool();
    const answers = await during(ask, async () => {
      await box.kill(victim);
      await until(async () => (await pool()).filter((pid) => pid !== victim).length === size);
      await run('restart', 'php', '--rolling');
    });

    expect(box.read('nginx.errors')).not.toContain('connect()');
    // A process that ends may take with it the one request that it had accepted.
    expect(answers.filter((answer) => !/^\d+$/.test(answer)).length).toBeLessThanOrEqual(1 + size);
    expect(await pool()).toContain(Number(answers.at(-1)));

    await run('stop', 'php');
    expect(await ask()).toBe('status 502');
    expect(box.read('nginx.errors')).toContain('connect()');
  });
});
