import { BUILT_IN_HANDLERS, BUILT_IN_MODULE, type Plugin } from '../../model/spec';
import { resolvePath } from '../../util/links';
import { refuse } from './value-error';

const MODULE_AND_EXPORT = /^(.+\.[cm]?js)(?::([\w$]+))?$/s;

export function namesPlugin(text: string): boolean {
  return MODULE_AND_EXPORT.test(text);
}

export function namesBuiltIn(text: string): boolean {
  return text.startsWith(`${BUILT_IN_MODULE}:`);
}

/** Parses a plugin's file and export, or the name of a built-in result handler. */
export function parsePlugin(text: string): Plugin {
  if (!namesBuiltIn(text)) return parsePluginFile(text);
  const names = BUILT_IN_HANDLERS.map((name) => `${BUILT_IN_MODULE}:${name}`);
  const name = BUILT_IN_HANDLERS[names.indexOf(text)] ?? refuse(`use ${names.join(' or ')}`);
  return { module: BUILT_IN_MODULE, export: name };
}

/** Parses `./plugin.js:name`. The file alone means its default export. */
export function parsePluginFile(text: string): Plugin {
  const [, module, name = 'default'] = MODULE_AND_EXPORT.exec(text) ?? [];
  return module ? { module, export: name } : refuse('name a JavaScript file and its export, as in ./plugin.js:make');
}

export function absolutePlugin(text: string, directory: string): string {
  if (namesBuiltIn(text)) return text;
  const plugin = parsePluginFile(text);
  return `${resolvePath(directory, plugin.module)}:${plugin.export}`;
}
