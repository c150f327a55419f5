import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT } from '../../e2e/support/sandbox';

/** Builds the archive and the Debian package in `folder`, and unpacks them there. Each gives a folder such as /usr. */
export function unpackPackages(folder: string, arch: string) {
  const args = [join(PROJECT, 'bin/packaging/main.mjs'), arch, '--fast', '--out', folder];
  const [archive, deb] = execFileSync(process.execPath, args, { encoding: 'utf8' }).trim().split('\n');
  const [local, root] = [join(folder, 'usr local'), join(folder, 'root')];
  mkdirSync(local);
  execFileSync('tar', ['-xzf', archive, '-C', local, '--strip-components=1']);
  execFileSync('dpkg-deb', ['--raw-extract', deb, root]);
  return { archive: local, package: join(root, 'usr') };
}
