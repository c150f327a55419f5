import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { accountOf } from '../../lib/host/users';
import { Sandbox } from '../e2e/support/sandbox';

/** PostgreSQL refuses to run as root. */
export const user = process.getuid?.() === 0 ? 'nobody' : undefined;

/** The folder `data` is the one that the services' user may write to. */
export function serverSandbox() {
  const box = new Sandbox();
  chmodSync(box.folder, 0o755);
  mkdirSync(box.path('data'));
  if (user) chownSync(box.path('data'), accountOf(user).uid, accountOf(user).gid);
  box.env.PATH = `${process.env.PATH}:/usr/sbin`;
  return box;
}

export const get = (port: number) =>
  fetch(`http://127.0.0.1:${port}/`, { headers: { connection: 'close' } }).then((response) => response.text(), String);

export const postgresBin = () =>
  readdirSync('/usr/lib/postgresql')
    .map((version) => `/usr/lib/postgresql/${version}/bin`)
    .find((bin) => existsSync(`${bin}/initdb`));

/** Writes the config of an nginx that keeps all its files in the sandbox, and returns the command that reads it. */
export function nginxIn(box: Sandbox, server: string) {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path data;`);
  box.write(
    'nginx.conf',
    `pid nginx.pid; error_log error.log; worker_processes 2; events {}
     http { access_log off; ${temporary.join(' ')} server { ${server} } }`,
  );
  const nginx = execFileSync('sh', ['-c', 'command -v nginx'], { env: box.env, encoding: 'utf8' }).trim();
  return [nginx, '-p', box.folder, '-c', 'nginx.conf', '-e', 'error.log'];
}
