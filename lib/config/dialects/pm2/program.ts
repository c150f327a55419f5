import { existsSync, openSync, readSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { childSearchPath } from '../../../model/defaults';
import { attempt } from '../../../util/attempt';
import { closeAfter } from '../../../util/file-io';
import { findExecutable } from '../../../util/find-executable';
import { isFile } from '../../source/files';
import { quote } from '../../source/problems';
import type { App } from './app';
import { flag, text, words } from './values';

/** What an app runs. */
export interface AppProgram {
  readonly command: readonly string[];
  /** The name of its interpreter's file, if it has one. */
  readonly interpreter?: string;
  readonly isNode?: boolean;
  /** Why it cannot run here. */
  readonly disabled?: string;
}

/** The interpreters for each extension. The first that is installed is taken. */
const INTERPRETERS = new Map(
  Object.entries({
    '.js': ['node'],
    '.sh': ['bash'],
    '.py': ['python', 'python3'],
    '.rb': ['ruby'],
    '.php': ['php'],
    '.pl': ['perl'],
    '.coffee': ['coffee'],
    '.ls': ['lsc'],
    '.ts': ['bun', 'node'],
    '.tsx': ['bun'],
  }),
);

const SNIFFED_BYTES = 512;

export function programOf(app: App, script: string): AppProgram {
  const [args = [], options = []] = [app.get('args', words), app.get('node_args', words)];
  if (script === 'serve') {
    app.leaveOut('script', 'script: serve');
    return { command: [script, ...args], disabled: "serve is pm2's own file server, name another as the script" };
  }
  if (script.includes(' ')) {
    if (args.length > 0) app.warn('args', 'args is ignored, as by pm2, when script has a space, move them into script');
    return { command: [firstInstalled(app, ['bash', 'sh']), '-c', script] };
  }
  const file = fileOf(app, script);
  const interpreter = interpreterOf(app, file);
  if (interpreter === undefined) return { command: [file, ...args] };
  const isNode = /^node(?:js)?$/.test(basename(interpreter));
  const mapsSources = app.get('source_map_support', flag) !== false && !app.get('disable_source_map_support', flag);
  return {
    command: [interpreter, ...(isNode && mapsSources ? ['--enable-source-maps'] : []), ...options, file, ...args],
    interpreter: basename(interpreter),
    isNode,
  };
}

/** A script that is nowhere may yet be built, so it is taken to be in the app's folder. */
function fileOf(app: App, script: string): string {
  const own = app.absolute(script);
  const found = existsSync(own) ? own : inPath(app, script);
  if (found === undefined) app.warn('script', `there is no script ${quote(script)} in ${app.folder} or in PATH`);
  return found ?? own;
}

function interpreterOf(app: App, file: string): string | undefined {
  const named = app.get('interpreter', text);
  if (named === 'none') return undefined;
  if (named?.startsWith('node@')) return nodeOfNvm(app, named);
  if (named) return named.includes('/') ? app.absolute(named) : named;
  const usual = INTERPRETERS.get(extname(file));
  if (usual) return firstInstalled(app, usual);
  return isBinary(file) ? undefined : 'node';
}

/** pm2 has nvm install the version. We only use it if that has been done. */
function nodeOfNvm(app: App, named: string): string {
  const version = named.replace(/^node@v?/, '');
  const node = join(app.absolute(app.variable('NVM_DIR') ?? '~/.nvm'), `versions/node/v${version}/bin/node`);
  if (!isFile(node)) app.leaveOut('interpreter', `installing ${named}`);
  return node;
}

function firstInstalled(app: App, programs: readonly string[]): string {
  return programs.find((program) => programs.length > 1 && inPath(app, program)) ?? programs.at(-1) ?? '';
}

function inPath(app: App, program: string): string | undefined {
  return attempt(() => findExecutable(program, childSearchPath(app.context.env.PATH), app.folder));
}

function isBinary(file: string): boolean {
  if (!isFile(file)) return false;
  const head = Buffer.alloc(SNIFFED_BYTES);
  const length = attempt(() => closeAfter(openSync(file, 'r'), (descriptor) => readSync(descriptor, head)));
  // Only a binary can be run by one who may not read it.
  return length === undefined || head.subarray(0, length).includes(0);
}
