/* eslint-disable @typescript-eslint/no-require-imports -- `import()` would make `configFromObject` asynchronous. */
import type * as Tinyglobby from 'tinyglobby';
import type * as Yaml from 'yaml';

// These load on first use, because most runs need at most one and cron pays for the loading every minute.
export const loadYaml = (): typeof Yaml => require('yaml') as typeof Yaml;
export const loadGlob = (): typeof Tinyglobby => require('tinyglobby') as typeof Tinyglobby;
