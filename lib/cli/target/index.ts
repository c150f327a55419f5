import { isDeepStrictEqual } from 'node:util';
import type { Loaded } from '../../config';
import { typeFromEnv } from '../../config/find';
import { bootId } from '../../host';
import { becomeUser, isRoot, raiseLimits } from '../../host/privileges';
import type { Config, ConfigOrigin } from '../../model/config';
import { DEFAULT_SETTINGS } from '../../model/defaults';
import { storedProgress } from '../../runtime/adopt/restore-state';
import { configToGoBy } from '../../runtime/rolling-reload/config-in-force';
import { readChanges } from '../../store/changes-file';
import { specFromStore, storedLogdir } from '../../store/format/stored-tree';
import { keptConfigFile } from '../../store/kept-config';
import type { StoreLocator } from '../../store/locator';
import { UsageError } from '../../util/errors';
import { realPathOf } from '../../util/files';
import type { Flags } from '../args/options';
import { awaitLostLock } from '../client/lock-wait';
import { complain } from '../render/terminal';
import { startingFolder } from '../starting-folder';
import { choicesFor, isChosenBy } from './choices';
import { configInForce } from './config-in-force';
import { detaches, isNamed, load, namedFiles, noConfig, withFlags, withStoredChanges } from './load-config';
import { locate } from './locate';

/** The tree that a command is about: its store, and its config once that is needed. */
export class Target {
  private readonly foundFiles?: readonly string[];

  private constructor(
    readonly flags: Flags,
    readonly locator: StoreLocator,
    private readonly launching: boolean,
    private readonly namesConfig: boolean,
    private loaded?: Loaded,
  ) {
    this.foundFiles = loaded?.config.origin?.files;
  }

  /**
   * `launching` is true for `start` and `single`, which go by the present config rather than by what ran last. If we
   * are root, this switches to the tree's user. The switch is permanent unless `mayDetach` is set and the config asks
   * for a daemon, which must begin as root.
   */
  static async find(flags: Flags, launching = false, mayDetach = false): Promise<Target> {
    const found = await locate(flags, launching);
    const loaded = found.loaded ?? (launching ? await load({ ...flags, skipsFallbacks: true }) : undefined);
    const config = loaded && withFlags(loaded.config, flags);
    const { self = {}, daemon, keepsUserEnv } = config?.settings ?? {};
    const [file = ''] = config?.origin?.files ?? [];
    const owner = config && isRoot() ? found.owner.forUser(self.user, file, launching) : found.owner;
    // Only root can change user, so this throws unless we are that user already.
    if (launching && !isRoot() && self.user !== undefined) becomeUser(self.user);
    if (launching) raiseLimits(self);
    if (mayDetach && daemon) owner.act();
    else owner.become(keepsUserEnv);
    const { account, isUsersOwn = false } = owner.ownership;
    const isInferred = isUsersOwn && self.user === undefined;
    if (isInferred && mayDetach) complain([`running as ${account?.name}, whose tree this is`]);

    const locator = owner.locator();
    await awaitLostLock(locator);
    const namesConfig = found.byConfig ?? flags.conf !== undefined;
    // A user's own tree is read with that user's rights and variables.
    return new Target(flags, locator, launching, namesConfig, isInferred ? undefined : loaded);
  }

  /** The config that the command names, or that led to the tree. With `--store` or `--pidfile`, only `--conf` names one. */
  async origin(): Promise<ConfigOrigin | undefined> {
    const files = this.namesConfig ? (this.foundFiles ?? (await namedFiles(this.flags))) : [];
    const [file, cwd] = [files[0], startingFolder()];
    return file === undefined
      ? undefined
      : { files, cwd, type: this.flags.conftype ?? typeFromEnv(file, cwd, process.env) };
  }

  /** The config by itself, without what was added and scaled. */
  async ownConfig(): Promise<Loaded> {
    this.loaded ??= (await this.search()) ?? noConfig();
    this.loaded = await this.asItWasChosen(this.loaded);
    if (!this.launching) this.loaded = await this.asItWasStarted(this.loaded);
    return this.loaded;
  }

  /** The config with what was added and scaled, in the keys that users write too. */
  async live(): Promise<Loaded> {
    return withStoredChanges(await this.ownConfig(), readChanges(this.locator.find().changes));
  }

  /** The config to supervise by: with what was added and scaled, and with the flags. After a failed rolling reload it is the former one. */
  async config(): Promise<Config> {
    const { config } = await this.ownConfig();
    const paths = this.locator.find();
    return configToGoBy(withFlags(config, this.flags), keptConfigFile(paths.config), readChanges(paths.changes), () =>
      storedProgress(this.locator.read(), { role: 'command', boot: bootId() }),
    );
  }

  get warnings(): readonly string[] {
    return this.loaded?.warnings ?? [];
  }

  async reread({ files, cwd, type, choices = {} }: ConfigOrigin, env: NodeJS.ProcessEnv): Promise<Config> {
    const launch = { cwd, daemon: detaches(this.flags) };
    this.loaded = (await load({ ...this.flags, conf: files, conftype: type, choices }, launch, env)) ?? noConfig();
    return withFlags(this.loaded.config, this.flags);
  }

  /** Falls back on the tree as it last ran if the config is broken or gone. That is enough to show or stop it. */
  async configOrFormer(): Promise<Config> {
    try {
      return await this.config();
    } catch (error) {
      const state = this.locator.read();
      if (!(error instanceof UsageError)) throw error;
      if (state.is !== 'ours') return this.withoutChanges(error);
      const { config: file, blanked, circumstances } = state.stored;
      if (file !== undefined) complain([...error.message.split('\n'), 'going by the tree as it last ran']);
      const root = specFromStore(state.stored, process.env);
      const expandedEnv = Object.fromEntries(blanked.names.map((name) => [name, process.env[name] ?? '']));
      const settings = { ...DEFAULT_SETTINGS, logdir: storedLogdir(state.stored, process.env) };
      return withFlags({ file, root, settings, expandedEnv, launchContext: circumstances }, this.flags);
    }
  }

  /** For a tree that has lost its store, and whose config is sound but for what was added. */
  private withoutChanges(error: UsageError): Config {
    if (!this.loaded) throw error;
    const config = withFlags(this.loaded.config, this.flags);
    complain([...error.message.split('\n'), 'going by the config alone']);
    return { ...config, builder: undefined };
  }

  private async search(): Promise<Loaded | undefined> {
    if (isNamed(this.flags)) return load(this.flags);
    const state = this.locator.read();
    const recorded = configInForce(this.locator)?.name;
    // A config in the working folder may be another tree's, so the store's own record comes first unless we launch.
    const skipsFallbacks = recorded !== undefined;
    const local = this.launching || state.is !== 'ours' ? await load({ ...this.flags, skipsFallbacks }) : undefined;
    return local ?? (recorded === undefined ? undefined : load({ ...this.flags, conf: [recorded] }));
  }

  /** Loads again if the tree remembers an option such as `--formation`. */
  private async asItWasChosen(loaded: Loaded): Promise<Loaded> {
    const { origin } = loaded.config;
    const choices = origin?.choices && choicesFor(this.flags, this.locator);
    if (!choices || isChosenBy(loaded, choices)) return loaded;
    return (await load({ ...this.flags, conf: origin.files, conftype: origin.type, choices })) ?? loaded;
  }

  /** Some dialects start relative paths at the working folder. This loads again with the folder of the tree's start. */
  private async asItWasStarted(loaded: Loaded): Promise<Loaded> {
    const { file, origin, launchContext: current } = loaded.config;
    const state = current && this.locator.read();
    const stored = state?.is === 'ours' ? state.stored : undefined;
    const original = stored?.circumstances;
    if (!original || (stored.config !== file && realPathOf(original.file) !== file)) return loaded;
    if (isDeepStrictEqual({ daemon: undefined, ...original }, current)) return loaded;
    // If only the first file is named now, the overrides that the tree was started with still apply.
    const conf = [
      realPathOf(original.file) === file ? original.file : (current?.file ?? ''),
      ...(current?.overrides ?? original.overrides ?? []),
    ];
    return (await load({ ...this.flags, conf, choices: origin?.choices }, original)) ?? loaded;
  }
}
