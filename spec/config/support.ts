import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { ConfigError, configFromObject, loadConfig } from '../../lib/config';
import { apache } from '../../lib/config/dialects/apache';
import { Ini } from '../../lib/config/syntax/ini/parser';
import { INI_OPTIONS } from '../../lib/config/dialects/supervisord/files';
import { Problems } from '../../lib/config/source/problems';
import { LoadContext } from '../../lib/config/source/load-context';

const folders = [];
afterEach(() => folders.splice(0).forEach((folder) => rmSync(folder, { recursive: true })));

/** A folder of files that lasts for one test. */
export function folderWith(files) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'config-')));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Loads the first of some files, or one text as a file named `main`. */
export async function load(content, options = {}) {
  const files = typeof content === 'string' || Buffer.isBuffer(content) ? { main: content } : content;
  const folder = folderWith(files);
  const loaded = await loadConfig({ file: Object.keys(files)[0], cwd: folder, env: {}, ...options });
  return { ...loaded, folder, root: loaded.config.root };
}

export function withoutFolder(line) {
  return line.replace(/\/[^ "]*config-\w{6}\//g, '');
}

export async function errorsOf(content, options) {
  const error = await load(content, options).catch((thrown) => thrown);
  if (!(error instanceof ConfigError)) throw error instanceof Error ? error : new Error('the config was accepted');
  return error.message.split('\n').map(withoutFolder);
}

export function specOf(entry, env = {}) {
  return configFromObject({ entry }, '/etc/app', env).config.root;
}

/** An Apache-style file as plain data, before any key is checked. */
export function readApache(file) {
  const context = new LoadContext({});
  const source = { file, directory: dirname(file) };
  const data = context.open(file, { source }, (text) => apache.read(text, source, context));
  context.problems.throwIfAny();
  return plain(data);
}

/** The values of each section, with the defaults filled in. */
export function readIni(text, options = INI_OPTIONS) {
  const problems = new Problems();
  const ini = new Ini(options, problems);
  ini.read(text, { file: 'ini', directory: '/' });
  problems.throwIfAny();
  const textsOf = (values) => Object.fromEntries([...ini.defaults, ...values].map(([key, { text }]) => [key, text]));
  return Object.fromEntries(ini.sections.map(({ name, values }) => [name, textsOf(values)]));
}

function plain(node) {
  if (node.kind === 'scalar') return node.isNull ? null : node.value;
  if (node.kind === 'list') return node.items.map(plain);
  return Object.fromEntries([...node.fields].map(([key, value]) => [key, plain(value)]));
}
