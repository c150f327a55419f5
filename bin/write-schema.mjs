// Writes dist/schema.json, the config's JSON Schema for editors.
import { publish } from './dist.mjs';
import { importSource } from './import-source.mjs';

const { jsonSchema } = await importSource('config/schema/json-schema');

publish('schema.json', `${JSON.stringify(jsonSchema(), null, 2)}\n`);
