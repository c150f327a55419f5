// Makes a checkout fit to build during `npm install -g`, and does nothing at any other time.
//
// For a git URL, npm runs `npm install` in a temporary clone and then packs it, and each step runs this script. That
// inner install inherits `--global`. So it fetches no build tools, and it replaces the folder that the outer install is
// about to fill with a link to the clone, which is soon deleted.
//
// `bundleDependencies` in package.json belongs to this. It makes npm unpack us before our dependencies. Otherwise they
// would be unpacked into that folder while it is being replaced.
import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './dist.mjs';

const { env } = process;

function installBuildTools() {
  const local = ['--global=false', '--location=project', `--prefix=${root}`];
  const args = ['ci', ...local, '--include=dev', '--include=optional', '--ignore-scripts', '--no-audit'];
  execFileSync('npm', args, { cwd: root, stdio: ['ignore', 2, 2] });
}

function replaceLinkWithFolder() {
  const target = join(env.npm_config_global_prefix, 'lib/node_modules', env.npm_package_name);
  const isLink = lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink();
  if (!isLink || !existsSync(target) || realpathSync(target) !== realpathSync(root)) return;
  unlinkSync(target);
  mkdirSync(target);
}

if (env.npm_config_global === 'true' || env.npm_config_location === 'global') {
  if (!existsSync(join(root, 'node_modules/esbuild'))) installBuildTools();
  // `npm install -g .` must keep its link, so only a clone in npm's cache loses it, once the inner install is over.
  if (/\/tmp\/git-clone\w+\/?$/.test(root) && !env._PACOTE_NO_PREPARE_) replaceLinkWithFolder();
}
