// Writes dist/schema.json, the config's JSON Schema for editors.
import { build } from 'esbuild';
import { publish, root } from './dist.mjs';

const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: ['lib/config/schema/json-schema.ts'],
  bundle: true,
  platform: 'node',
  format: 'esm',
  mainFields: ['module', 'main'],
  write: false,
});
const { jsonSchema } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);

publish('schema.json', `${JSON.stringify(jsonSchema(), null, 2)}\n`);
