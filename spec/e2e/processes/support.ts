import { spawn, type StdioOptions } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { BIN, Invocation, Sandbox } from '../support/sandbox';

export { detach, isLinux, isRoot } from '../../host/world';

export const HOSTS = process.platform === 'linux' ? ['linux', 'portable'] : ['portable'];

/** A tree of these services on one of the hosts, in a folder that other users may enter. */
export function treeOn(host: string, children: object[], keys: object = {}) {
  const box = new Sandbox({ name: 'root', children, ...keys });
  box.env.SIMPLEVISOR_HOST = host === 'portable' ? host : undefined;
  chmodSync(box.folder, 0o755);
  return box;
}

/** A shell script as a service, which writes `NAME.pid` and logs to `NAME.log`. */
export function shell(name: string, script: string, keys: object = {}) {
  return { name, command: ['sh', '-c', `echo $$ >${name}.pid; ${script}`], stdout: `${name}.log`, ...keys };
}

/** Shell text that waits for a file. It gives up should the spec's folder go. */
export const after = (file: string) => `until [ -e ${file} ]; do [ -e simplevisor.json ] || exit; sleep 0.02; done`;

/** Shell text that prints the numbers from 1, and the text that it should give. */
export const countTo = (last: number) => `awk 'BEGIN { for (n = 1; n <= ${last}; n++) print n }'`;
export const counted = (last: number) => Array.from({ length: last }, (_, index) => `${index + 1}\n`).join('');

export const exists = (box: Sandbox, name: string) => existsSync(box.path(name));

export const daemonOf = (box: Sandbox) => box.daemonPid();

/** Runs the command line behind programs that exec it. */
export function behind(
  box: Sandbox,
  before: string[],
  args: string[],
  stdio: StdioOptions = ['ignore', 'pipe', 'pipe'],
) {
  const [program, ...rest] = [...before, process.execPath, BIN, ...args];
  const child = spawn(program, rest, { cwd: box.folder, env: box.env, stdio });
  box.track(child.pid!);
  return new Invocation(child);
}

/** A process that no supervisor started. */
export function stranger(box: Sandbox, options: object = {}) {
  return box.track(spawn('/bin/sleep', ['300'], { detached: true, stdio: 'ignore', cwd: '/', ...options }).pid!);
}

/** A log with its backups, oldest first. */
export function wholeLog(box: Sandbox, name: string) {
  const age = (file: string) => parseInt(file.slice(name.length + 1)) || 0;
  const files = readdirSync(box.folder).filter((file) => file === name || (file.startsWith(name) && age(file) > 0));
  const read = (file: string) => (file.endsWith('.gz') ? gunzipSync : Buffer.from)(readFileSync(box.path(file)));
  return files
    .sort((one, other) => age(other) - age(one))
    .map(read)
    .join('');
}
