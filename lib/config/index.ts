export { CONFIG_TYPES } from './dialects';
export { findConfigFile } from './find';
export type { CommandInput, ConfigInput, EntryInput, ScriptInput, SettingsInput, SupervisorInput } from './input';
export { configFromObject, loadConfig, type Loaded } from './load';
export { findMissing } from './missing';
export { renderConfig } from './render';
export type { NativeConfig } from './schema/native';
export { ConfigError } from './source/problems';
export { parseDuration } from './values/units';
