import { ConfigError, findConfigFile, type Loaded, loadConfig } from '../config';
import { DEFAULT_SETTINGS } from '../model/defaults';
import { UsageError } from '../model/errors';
import type { Config, Settings } from '../model/spec';
import { Whereabouts } from '../runtime/whereabouts';
import { formerTree } from '../store/outline';
import { readPointer } from '../store/pidfile';
import { defaultStore } from '../store/places';
import type { Flags } from './options';
import { complain } from './terminal';

/** The tree that a command is about: its store, and its config once that is needed. */
export class Target {
  private constructor(
    readonly flags: Flags,
    readonly whereabouts: Whereabouts,
    private readonly launching: boolean,
    private loaded?: Loaded,
  ) {}

  /** `launching`: it is `start` or `single`, which go by the config at hand rather than by what ran last. */
  static async find(flags: Flags, launching = false): Promise<Target> {
    const at = (store: string, named: boolean, loaded?: Loaded): Target =>
      new Target(flags, new Whereabouts(store, named), launching, loaded);
    if (flags.store !== undefined) return at(flags.store, true);
    const pointer = flags.pidfile === undefined ? undefined : readPointer(flags.pidfile);
    const pointed = pointer === undefined ? undefined : at(pointer, false);
    if (pointed && (pointed.whereabouts.holder || !(launching || isNamed(flags)))) return pointed;
    try {
      const loaded = await load(flags);
      if (!loaded) return pointed ?? noConfig();
      const { settings, file = '' } = loaded.config;
      return at(settings.store ?? defaultStore(file), settings.store !== undefined, loaded);
    } catch (error) {
      if (!(error instanceof ConfigError) || launching) throw error;
      // A broken file must not cut an operator off from what it once started.
      const file = await findConfigFile({ file: flags.conf, cwd: process.cwd(), env: process.env }).catch(
        () => undefined,
      );
      const fallback = pointed ?? (file === undefined ? undefined : at(defaultStore(file), false));
      if (fallback?.whereabouts.read().is !== 'ours') throw error;
      return fallback;
    }
  }

  /** The config, with the command line's settings in place of the file's. */
  async config(): Promise<Config> {
    this.loaded ??= (await this.search()) ?? noConfig();
    return this.withFlags(this.loaded.config);
  }

  get warnings(): readonly string[] {
    return this.loaded?.warnings ?? [];
  }

  /** Reads the same file again. */
  async reread(): Promise<Config> {
    const { file } = await this.config();
    this.loaded = await loadOrFail({ ...this.flags, conf: this.flags.conf ?? file });
    return this.config();
  }

  /** For showing and stopping, where the tree as it last ran will do for a config that is broken or gone. */
  async configOrFormer(): Promise<Config> {
    try {
      return await this.config();
    } catch (error) {
      const reading = this.whereabouts.read();
      if (!(error instanceof UsageError) || reading.is !== 'ours') throw error;
      const { config: file, blanked } = reading.stored;
      if (file !== undefined) complain([...error.message.split('\n'), 'going by the tree as it last ran']);
      const root = formerTree(reading.stored, process.env, () => undefined);
      const expandedEnv = Object.fromEntries(blanked.names.map((name) => [name, process.env[name] ?? '']));
      return this.withFlags({ file, root, settings: DEFAULT_SETTINGS, expandedEnv });
    }
  }

  private async search(): Promise<Loaded | undefined> {
    if (isNamed(this.flags)) return load(this.flags);
    const reading = this.whereabouts.read();
    const recorded = reading.is === 'ours' ? reading.stored.config : undefined;
    // Whatever config lies in this folder may be another tree's.
    const atHand = this.launching || reading.is !== 'ours' ? await load(this.flags) : undefined;
    return atHand ?? (recorded === undefined ? undefined : load({ ...this.flags, conf: recorded }));
  }

  private withFlags(config: Config): Config {
    const { pidfile, interval, log, logfile, loglevel, logname, daemon } = this.flags;
    const given = { pidfile, interval, log: log ?? (logfile && 'file'), logfile, loglevel, logname, daemon };
    const settings: Settings = {
      ...config.settings,
      ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
    };
    if (settings.log === 'file' && settings.logfile === undefined) {
      throw new UsageError('the log is to go to a file, but none is named; give --logfile, or "logfile" in the config');
    }
    return { ...config, settings };
  }
}

export async function loadOrFail(flags: Flags): Promise<Loaded> {
  return (await load(flags)) ?? noConfig();
}

// Read once, since a daemon moves to the root folder.
let startingFolder: string | undefined;

function load({ conf, conftype }: Flags): Promise<Loaded | undefined> {
  return loadConfig({ file: conf, type: conftype, cwd: (startingFolder ??= process.cwd()), env: process.env });
}

function isNamed({ conf }: Flags): boolean {
  return conf !== undefined || Boolean(process.env.SIMPLEVISOR_CONF);
}

export class NoConfig extends UsageError {}

function noConfig(): never {
  throw new NoConfig('found no config here; name one with --conf, or write a first one with "simplevisor-ts init"');
}
