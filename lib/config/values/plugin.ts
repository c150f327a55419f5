import { resolvePath } from '../../util/links';
import type { Plugin } from '../../model/spec';
import { refuse } from './value-error';

const MODULE_AND_EXPORT = /^(.+\.[cm]?js)(?::([\w$]+))?$/s;

export function namesPlugin(text: string): boolean {
  return MODULE_AND_EXPORT.test(text);
}

/** Parses `./plugin.js:name`. The file alone means its default export. */
export function parsePlugin(text: string): Plugin {
  const [, module, name = 'default'] = MODULE_AND_EXPORT.exec(text) ?? [];
  return module ? { module, export: name } : refuse('name a JavaScript file and its export, as in ./plugin.js:make');
}

export function absolutePlugin(text: string, directory: string): string {
  const plugin = parsePlugin(text);
  return `${resolvePath(directory, plugin.module)}:${plugin.export}`;
}
