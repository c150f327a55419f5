import { isDeepStrictEqual } from 'node:util';
import type { Loaded } from '../../config';
import { actAs, becomeUser, isRoot, raiseLimits } from '../../host/privileges';
import type { Config } from '../../model/config';
import { DEFAULT_SETTINGS } from '../../model/defaults';
import type { StoreLocator } from '../../store/locator';
import { specFromStore, storedLogdir } from '../../store/format/stored-tree';
import { UsageError } from '../../util/errors';
import type { Flags } from '../args/options';
import { complain } from '../render/terminal';
import { isNamed, load, loadOrFail, noConfig, withFlags } from './load-config';
import { locate } from './locate';

/** The tree that a command is about: its store, and its config once that is needed. */
export class Target {
  private constructor(
    readonly flags: Flags,
    readonly locator: StoreLocator,
    private readonly launching: boolean,
    private loaded?: Loaded,
  ) {}

  /**
   * `launching` is true for `start` and `single`, which go by the present config rather than by what ran last. If we
   * are root, this switches to the tree's user. The switch is permanent unless `mayDetach` is set and the config asks
   * for a daemon, which must begin as root.
   */
  static async find(flags: Flags, launching = false, mayDetach = false): Promise<Target> {
    const found = await locate(flags, launching);
    const loaded = found.loaded ?? (launching ? await load(flags) : undefined);
    const config = loaded && withFlags(loaded.config, flags);
    const { self = {}, daemon } = config?.settings ?? {};
    const owner = config && isRoot() ? found.owner.forUser(self.user, config.file ?? '', launching) : found.owner;
    // Only root can change user, so this throws unless we are that user already.
    if (launching && !isRoot() && self.user !== undefined) becomeUser(self.user);
    if (launching) raiseLimits(self);
    if (mayDetach && daemon && owner.user !== undefined) actAs(owner.user);
    else owner.become();
    return new Target(flags, owner.locator(), launching, loaded);
  }

  async config(): Promise<Config> {
    this.loaded ??= (await this.search()) ?? noConfig();
    if (!this.launching) this.loaded = await this.asItWasStarted(this.loaded);
    return withFlags(this.loaded.config, this.flags);
  }

  get warnings(): readonly string[] {
    return this.loaded?.warnings ?? [];
  }

  async reread(): Promise<Config> {
    const { file, launchContext } = await this.config();
    const main = launchContext?.file ?? file;
    const conf = this.flags.conf ?? (main === undefined ? undefined : [main, ...(launchContext?.overrides ?? [])]);
    this.loaded = await loadOrFail({ ...this.flags, conf });
    return this.config();
  }

  /** Falls back on the tree as it last ran if the config is broken or gone. That is enough to show or stop it. */
  async configOrFormer(): Promise<Config> {
    try {
      return await this.config();
    } catch (error) {
      const state = this.locator.read();
      if (!(error instanceof UsageError) || state.is !== 'ours') throw error;
      const { config: file, blanked, circumstances } = state.stored;
      if (file !== undefined) complain([...error.message.split('\n'), 'going by the tree as it last ran']);
      const root = specFromStore(state.stored, process.env);
      const expandedEnv = Object.fromEntries(blanked.names.map((name) => [name, process.env[name] ?? '']));
      const settings = { ...DEFAULT_SETTINGS, logdir: storedLogdir(state.stored, process.env) };
      return withFlags({ file, root, settings, expandedEnv, launchContext: circumstances }, this.flags);
    }
  }

  private async search(): Promise<Loaded | undefined> {
    if (isNamed(this.flags)) return load(this.flags);
    const state = this.locator.read();
    const recorded = state.is === 'ours' ? state.stored.config : undefined;
    // A config in the working folder may be another tree's, so the store's own record comes first unless we launch.
    const local = this.launching || state.is !== 'ours' ? await load(this.flags) : undefined;
    return local ?? (recorded === undefined ? undefined : load({ ...this.flags, conf: [recorded] }));
  }

  /** Some dialects start relative paths at the working folder. This loads again with the folder of the tree's start. */
  private async asItWasStarted(loaded: Loaded): Promise<Loaded> {
    const { file, launchContext: current } = loaded.config;
    const state = current && this.locator.read();
    const original = state?.is === 'ours' && state.stored.config === file ? state.stored.circumstances : undefined;
    if (!original || isDeepStrictEqual({ daemon: undefined, ...original }, current)) return loaded;
    // If only the first file is named now, the overrides that the tree was started with still apply.
    const conf = [original.file, ...(current?.overrides ?? original.overrides ?? [])];
    return (await load({ ...this.flags, conf }, original)) ?? loaded;
  }
}
