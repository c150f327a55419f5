import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

// The storm has users, pids, mounts and a network of its own. So it needs no privilege, and nothing outlives it.

const UNSHARE = ['--map-root-user', '--net', '--pid', '--mount-proc', '--kill-child'];

/** An ordinary user's PATH lacks the folder of `ip`. */
const PATH = `${process.env.PATH}:/usr/sbin:/sbin`;

export const JITI = join(__dirname, '../../../node_modules/.bin/jiti');

export const canEnclose = () => spawnSync('unshare', [...UNSHARE, 'true']).status === 0;

/** Runs this command again in new namespaces. Its folder is kept if it fails. */
export async function enclose() {
  if (!canEnclose()) throw new Error('the storm needs Linux, "unshare", and leave to make user namespaces');
  for (const tool of ['etcd', 'ip', 'nsenter'])
    if (spawnSync(tool, ['--help'], { env: { PATH } }).error) throw new Error(`the storm needs "${tool}"`);
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'simplevisor-chaos-')));
  const again = [process.execPath, JITI, ...process.argv.slice(1)];
  // The shell is pid 1, and reaps the orphans.
  const child = spawn('unshare', [...UNSHARE, 'sh', '-c', '"$@"; exit', 'sh', ...again], {
    env: { PATH, STORM_FOLDER: folder },
    stdio: 'inherit',
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill('SIGKILL'));
  const [code] = await once(child, 'exit');
  if (code === 1) console.error(`The storm failed. Its logs and books are in ${folder}`);
  else rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  process.exitCode = code ?? 1;
}

/** The storm's folder, once we are inside. */
export function enclosure() {
  const folder = process.env.STORM_FOLDER;
  if (folder === undefined || process.ppid !== 1) return undefined;
  // A daemon lists its tree under its user's home.
  writeFileSync(join(folder, 'passwd'), `root:x:0:0::${folder}:/bin/sh\n`);
  execFileSync('mount', ['--bind', join(folder, 'passwd'), '/etc/passwd']);
  // A disk that others keep busy would be a fault that the storm does not know of.
  mkdirSync(join(folder, 'etcd'));
  execFileSync('mount', ['-t', 'tmpfs', 'tmpfs', join(folder, 'etcd')]);
  return folder;
}
