/* eslint-disable @typescript-eslint/no-require-imports -- `import()` would make `configFromObject` asynchronous. */
import type * as Tinyglobby from 'tinyglobby';
import type * as Yaml from 'yaml';

// Most runs need at most one of these, and cron pays for whatever is loaded every minute.
export const loadYaml = (): typeof Yaml => require('yaml') as typeof Yaml;
export const loadGlob = (): typeof Tinyglobby => require('tinyglobby') as typeof Tinyglobby;
