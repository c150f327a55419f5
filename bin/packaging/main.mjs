// Makes the self-contained archives and Debian packages from the build in dist/.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Argument, program } from 'commander';
import { root } from '../dist.mjs';
import { layOut } from './layout.mjs';

const DEBIAN_ARCHES = { x64: 'amd64', arm64: 'arm64' };
const ARCHES = Object.keys(DEBIAN_ARCHES);
const { name, version, description } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

const run = (tool, ...args) => execFileSync(tool, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

function writeArchive(scratch, arch, { out, fast }) {
  const top = `${name}-${version}-linux-${arch}`;
  layOut(join(scratch, top), arch, { zshFolder: 'site-functions' });
  const file = resolve(out, `${top}.tar.gz`);
  // Slim images have gzip, but no xz.
  run('tar', '-cf', file, '-I', fast ? 'gzip -1' : 'gzip', '--sort=name', '--owner=0', '--group=0', '-C', scratch, top);
  return file;
}

function writeDebianPackage(scratch, arch, { out, fast }) {
  layOut(join(scratch, 'usr'), arch, { zshFolder: 'vendor-completions' });
  cpSync(join(root, 'bin/packaging/prerm'), join(scratch, 'DEBIAN/prerm'));
  const fields = {
    Package: name,
    Version: version,
    Architecture: DEBIAN_ARCHES[arch],
    Maintainer: process.env.DEBEMAIL ?? `The maintainers of ${name}`,
    'Installed-Size': parseInt(run('du', '-sk', '--apparent-size', join(scratch, 'usr'))),
    Depends: 'libc6 (>= 2.28), libgcc-s1 | libgcc1, libstdc++6',
    Section: 'admin',
    Priority: 'optional',
    Description: `${description}\n A process supervisor. It has its own copy of Node, which is on no PATH.`,
  };
  const lines = Object.entries(fields).map(([field, value]) => `${field}: ${value}\n`);
  writeFileSync(join(scratch, 'DEBIAN/control'), lines.join(''));
  for (const part of ['.', 'DEBIAN', 'DEBIAN/prerm']) chmodSync(join(scratch, part), 0o755);
  const file = resolve(out, `${name}_${version}_${fields.Architecture}.deb`);
  run('dpkg-deb', '--root-owner-group', ...(fast ? ['-Zgzip', '-z1'] : ['-Zxz']), '--build', scratch, file);
  return file;
}

program
  .name('npm run dist --')
  .addArgument(new Argument('[processors...]').choices(ARCHES).default(ARCHES))
  .option('--out <folder>', 'where the files go', join(root, 'release'))
  .option('--fast', 'compress less')
  .action((arches, options) => {
    mkdirSync(options.out, { recursive: true });
    for (const arch of arches) {
      for (const write of [writeArchive, writeDebianPackage]) {
        const scratch = mkdtempSync(join(tmpdir(), 'simplevisor-dist-'));
        try {
          console.log(write(scratch, arch, options));
        } finally {
          rmSync(scratch, { recursive: true, force: true });
        }
      }
    }
  })
  .parse();
