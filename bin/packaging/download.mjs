// Fetches programs that npm will not install for us, since they are for another processor or would become our `node`.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../dist.mjs';

const CACHE = join(root, 'node_modules/.cache/downloads');

const readJson = (name) => JSON.parse(readFileSync(join(root, name), 'utf8'));

/** The folder of a Node that nodes.json pins. */
export function downloadNode(major, arch) {
  const pinned = readJson('bin/packaging/nodes.json')[major];
  if (!pinned?.[arch]) throw new Error(`bin/packaging/nodes.json has no Node ${major} for ${arch}`);
  return download(`node-linux-${arch}`, pinned.version, pinned[arch]);
}

/** The folder of a package that package-lock.json pins. */
export function downloadLocked(name) {
  const { version, integrity } = readJson('package-lock.json').packages[`node_modules/${name}`];
  return download(name, version, integrity);
}

function download(name, version, integrity) {
  const folder = join(CACHE, `${name.replace('/', '-')}-${version}`);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(join(CACHE, 'draft-'));
  try {
    const args = ['pack', '--prefer-offline', '--loglevel=error', `${name}@${version}`];
    execFileSync('npm', args, { cwd: draft, stdio: ['ignore', 'ignore', 'inherit'] });
    const tarball = join(draft, readdirSync(draft)[0]);
    const found = `sha512-${createHash('sha512').update(readFileSync(tarball)).digest('base64')}`;
    if (found !== integrity) throw new Error(`${name}@${version} has the digest ${found}, and not ${integrity}`);
    execFileSync('tar', ['-xzf', tarball, '--no-same-owner', '--exclude=package/include'], { cwd: draft });
    // Another run may have been quicker.
    if (!existsSync(folder)) renameSync(join(draft, 'package'), folder);
    return folder;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}
