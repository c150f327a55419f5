import { isDeepStrictEqual } from 'node:util';
import { ConfigError, configFromObject, loadConfig, type Loaded, type LoadOptions, settingsWhere } from '../config';
import type { Config } from '../model/config';
import { DEFAULT_OUTPUT } from '../model/defaults';
import type { CommandSpec } from '../model/spec';
import { workingFolder } from '../util/links';
import { TaskEntries } from './task-entries';
import { withTasks } from './task-specs';
import type { TreeInput } from './types';

/** A checked config, as the library runs it. */
export interface EmbeddedConfig {
  readonly config: Config;
  readonly warnings: readonly string[];
  /** An embedded tree logs only when the config sets one of the log's keys. */
  readonly wantsLog: boolean;
}

export async function readFile(
  file: string,
  options: Omit<LoadOptions, 'file'> = { cwd: workingFolder(), env: process.env },
): Promise<EmbeddedConfig> {
  const loaded = await loadConfig({ ...options, file });
  if (!loaded) throw new ConfigError(`${file}: there is no config here`);
  return sourceOf({ ...loaded, config: withTasks(loaded.config, new Map(), (command) => command) }, []);
}

export function readObject(input: TreeInput): EmbeddedConfig {
  const entries = new TaskEntries();
  const loaded = check(entries.rewrite(input), entries.errors);
  const { config, warnings } = loaded;

  // With no store or logdir, the default log would be deleted with the temporary folder, so stdout is inherited.
  function inheriting(command: CommandSpec): CommandSpec {
    const { program, path } = command;
    if ((config.settings.store ?? config.settings.logdir) !== undefined || program.output.stdout !== 'default')
      return command;
    const warning = `${path}: logs has no effect when no output goes to a file, set stdout or a store`;
    const { rotation, stderr, combined } = program.output;
    const isUsed = typeof stderr !== 'string' || (combined ?? rotation.timestamps ?? rotation.json) !== undefined;
    if (!isUsed && !isDeepStrictEqual(rotation, DEFAULT_OUTPUT.rotation) && !warnings.includes(warning))
      warnings.push(warning);
    return { ...command, program: { ...program, output: { ...program.output, stdout: 'inherit' } } };
  }
  return sourceOf({ ...loaded, config: withTasks(config, entries.tasks, inheriting) }, entries.errors);
}

/** Adds `earlier` to whatever else is wrong, so that every mistake is still reported at once. */
function check(data: unknown, earlier: readonly string[]): Loaded {
  try {
    return configFromObject(data, '.', process.env);
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError([...earlier, error.message].join('\n')) : error;
  }
}

function sourceOf({ config, native, warnings }: Loaded, earlier: readonly string[]): EmbeddedConfig {
  const errors = [...earlier, ...refusedSettings(config)];
  if (errors.length > 0) throw new ConfigError(errors.join('\n'));
  const { log, logfile, loglevel, logname, log_echo: echo } = native.simplevisor ?? {};
  return { config, warnings, wantsLog: (log ?? logfile ?? loglevel ?? logname ?? echo) !== undefined };
}

function refusedSettings({ file, settings }: Config): string[] {
  const { daemon, pidfile, store, log, logfile } = settings;
  const ofProcess = settingsWhere(settings, (key) => key.field?.startsWith('self.'));
  return [
    ...Object.entries(ofProcess).map(
      ([key, value]) =>
        value !== undefined && `${key}: a library cannot change its program, remove it or use "simplevisor-ts start"`,
    ),
    daemon && 'daemon: a library cannot detach its program, remove it or use "simplevisor-ts start"',
    pidfile && !store && !file && 'pidfile: a tree with no store cannot be reached from outside, set store too',
    log === 'file' && !logfile && 'log: the log is to go to a file, name one with logfile',
  ].flatMap((refusal) => (refusal ? `${file ? `${file}: ` : ''}simplevisor.${refusal}` : []));
}
