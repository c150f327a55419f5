import type { Plugin } from '../model/spec';
import { messageOf } from '../util/errors';

export type PluginFunction = (...args: unknown[]) => unknown;

/** Loads the function that a config names, from CommonJS, an ES module or TypeScript. */
export async function loadPlugin({ module, export: name }: Plugin): Promise<PluginFunction> {
  const { createJiti } = await import('jiti');
  // With its cache off, jiti writes nothing, so the plugin's folder may be read-only.
  const exported = await createJiti(module, { fsCache: false })
    .import<Record<string, unknown> | undefined>(module)
    .catch((error: unknown) => {
      throw new Error(`cannot load the plugin ${module}: ${messageOf(error).split('\n')[0]}`, { cause: error });
    });
  const found = exported?.[name];
  if (typeof found !== 'function') throw new Error(`the plugin ${module} exports no function called "${name}"`);
  return found as PluginFunction;
}
