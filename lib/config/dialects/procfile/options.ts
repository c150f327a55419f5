import { dirname, join } from 'node:path';
import { attempt } from '../../../util/attempt';
import { resolvePath } from '../../../util/links';
import { readTextFile } from '../../../util/text-file';
import { type FileSource, isNothing, type Place } from '../../source/ast';
import type { LoadContext } from '../../source/load-context';
import { nearest, Problems, quote } from '../../source/problems';
import { readYaml } from '../../syntax/yaml/read';

// `.foreman` holds defaults for foreman's options, in YAML.

const FILE_NAME = '.foreman';
const USED = ['port', 'formation', 'env', 'procfile', 'root', 'timeout'] as const;
/** These are for `foreman export`, or for the look of foreman's own output. */
const NEEDLESS = ['app', 'log', 'run', 'user', 'template', 'color', 'timestamp'];

export interface Option {
  readonly text: string;
  readonly at: Place;
}

export type Options = Partial<Record<(typeof USED)[number], Option>>;

export function readOptions(procfile: FileSource, context: LoadContext): Options {
  const file = findNear(procfile, FILE_NAME, context);
  if (file === undefined) return {};
  const source = { file, directory: dirname(file) };
  return context.open(file, { source }, (text) => parseOptions(text, source, context.problems));
}

/**
 * Foreman looks only in the working folder. We look beside the Procfile first, so that cron gets the same tree as a
 * shell, and then in a working folder that has the Procfile somewhere below it.
 */
export function findNear({ directory }: FileSource, name: string, context: LoadContext): string | undefined {
  const { cwd } = context.launch();
  const folders = directory.startsWith(`${cwd}/`) ? [directory, cwd] : [directory];
  return folders.map((folder) => join(folder, name)).find((file) => context.hasFile(file));
}

/** The Procfile that a folder's `.foreman` leads to. A mistake in that file is left for the load to report. */
export function procfileNamedIn(directory: string): string | undefined {
  const file = join(directory, FILE_NAME);
  const { procfile, root } = attempt(() => parseOptions(readTextFile(file), { file, directory }, new Problems())) ?? {};
  return procfile ? pathOf(procfile) : root && join(pathOf(root), 'Procfile');
}

export function pathOf({ text, at }: Option): string {
  return resolvePath(at.source.directory, text);
}

function parseOptions(text: string, source: FileSource, problems: Problems): Options {
  const data = readYaml(text, source, problems);
  if (isNothing(data)) return {};
  if (data.kind !== 'mapping') return problems.abort(data.at, 'these are no options, write lines such as "port: 3000"');
  const options: Options = {};
  for (const [written, value] of data.fields) {
    // Ruby writes a symbol with a colon before it.
    const key = written.replace(/^:/, '');
    const used = USED.find((name) => name === key);
    if (isNothing(value) || NEEDLESS.includes(key)) continue;
    if (!used) problems.warn(value.at, `${quote(key)} has no effect, in foreman either, ${cureFor(key)}`);
    else if (value.kind === 'scalar') options[used] = { text: String(value.value), at: value.at };
    else problems.error(value.at, `${key} takes one value, write it as on foreman's command line`);
  }
  return options;
}

function cureFor(key: string): string {
  const meant = key === 'concurrency' ? 'formation' : nearest(key, USED);
  return meant ? `rename it to ${meant}` : 'remove it';
}
