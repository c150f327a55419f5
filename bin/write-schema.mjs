// Writes dist/schema.json, the config's JSON Schema for editors.
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));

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

const file = join(root, 'dist', 'schema.json');
mkdirSync(join(root, 'dist'), { recursive: true });
writeFileSync(`${file}.${process.pid}`, `${JSON.stringify(jsonSchema(), null, 2)}\n`);
renameSync(`${file}.${process.pid}`, file);
