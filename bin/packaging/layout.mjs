import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { root } from '../dist.mjs';
import { downloadLocked, downloadNode } from './download.mjs';

const NODE_MAJOR = 24;
/** The command line needs neither the library nor this machine's code caches. */
const LEFT_OUT_OF_DIST = /^(index\.js|types|simplevisor-ts\.1)$|\.cache$/;

/** Fills a folder such as /usr or /usr/local with all that we need to run on a processor. */
export function layOut(prefix, arch, { zshFolder }) {
  const place = (name) => {
    mkdirSync(dirname(join(prefix, name)), { recursive: true });
    return join(prefix, name);
  };
  const copy = (from, to, filter) => cpSync(from, place(to), { recursive: true, filter });
  const [home, doc] = ['lib/simplevisor-ts', 'share/doc/simplevisor-ts'];
  const [dist, node] = [join(root, 'dist'), downloadNode(NODE_MAJOR, arch)];
  const koffiBuild = `@koromix/koffi-linux-${arch}`;

  copy(dist, `${home}/dist`, (file) => !LEFT_OUT_OF_DIST.test(relative(dist, file)));
  for (const name of ['package.json', 'bin/simplevisor-ts', 'bin/load.js', 'node_modules/jiti', 'node_modules/koffi'])
    copy(join(root, name), `${home}/${name}`);
  copy(downloadLocked(koffiBuild), `${home}/node_modules/${koffiBuild}`);
  // Under this name no PATH can find it as `node`, and `killall node` spares us.
  copy(join(node, 'bin/node'), `${home}/runtime/simplevisor-ts`);
  copy(join(root, 'bin/packaging/launcher'), `${home}/launcher`);
  symlinkSync(`../${home}/launcher`, place('bin/simplevisor-ts'));

  for (const name of ['README.md', 'docs']) copy(join(root, name), `${doc}/${name}`);
  copy(join(node, 'LICENSE'), `${doc}/licenses/node.txt`);
  copy(join(root, 'node_modules/koffi/LICENSE.txt'), `${doc}/licenses/koffi.txt`);
  copy(join(root, 'node_modules/jiti/LICENSE'), `${doc}/licenses/jiti.txt`);
  copy(join(dist, 'NOTICES.txt'), `${doc}/licenses/bundled.txt`);
  writeFileSync(place('share/man/man1/simplevisor-ts.1.gz'), gzipSync(readFileSync(join(dist, 'simplevisor-ts.1'))));

  const completions = {
    bash: 'share/bash-completion/completions/simplevisor-ts',
    zsh: `share/zsh/${zshFolder}/_simplevisor-ts`,
    fish: 'share/fish/vendor_completions.d/simplevisor-ts.fish',
  };
  for (const [shell, name] of Object.entries(completions))
    writeFileSync(place(name), execFileSync(process.execPath, [join(dist, 'cli.js'), 'completion', shell]));

  // The builder's umask must not decide who can run us, or change us.
  execFileSync('chmod', ['-R', 'u=rwX,go=rX', prefix]);
}
