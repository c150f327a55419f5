import { isDeepStrictEqual } from 'node:util';
import type { Loaded } from '../../config';
import { actAs, becomeUser, isRoot, raiseLimits } from '../../host/privileges';
import { DEFAULT_SETTINGS } from '../../model/defaults';
import { UsageError } from '../../util/errors';
import type { Config } from '../../model/config';
import type { StoreLocator } from '../../store/locator';
import { formerLogdir, formerTree } from '../../store/stored-tree';
import { isNamed, load, loadOrFail, noConfig, withFlags } from './load-config';
import { locate } from './locate';
import type { Flags } from '../args/options';
import { complain } from '../render/terminal';

/** The tree that a command is about: its store, and its config once that is needed. */
export class Target {
  private constructor(
    readonly flags: Flags,
    readonly locator: StoreLocator,
    private readonly launching: boolean,
    private loaded?: Loaded,
  ) {}

  /**
   * `launching`: it is `start` or `single`, which go by the config at hand rather than by what ran last. Root comes
   * back as the tree's user: for good, unless it `mayDetach` and will, since the daemon must begin as root.
   */
  static async find(flags: Flags, launching = false, mayDetach = false): Promise<Target> {
    const found = await locate(flags, launching);
    const loaded = found.loaded ?? (launching ? await load(flags) : undefined);
    const config = loaded && withFlags(loaded.config, flags);
    const { self = {}, daemon } = config?.settings ?? {};
    const seat = config && isRoot() ? found.seat.for(self.user, config.file ?? '', launching) : found.seat;
    // Anyone else is refused, unless they are that user.
    if (launching && !isRoot() && self.user !== undefined) becomeUser(self.user);
    if (launching) raiseLimits(self);
    if (mayDetach && daemon && seat.user !== undefined) actAs(seat.user);
    else seat.take();
    return new Target(
      found.file === undefined ? flags : { ...flags, conf: [found.file] },
      seat.whereabouts(),
      launching,
      loaded,
    );
  }

  /** The config, with the command line's settings in place of the file's. */
  async config(): Promise<Config> {
    this.loaded ??= (await this.search()) ?? noConfig();
    if (!this.launching) this.loaded = await this.asItWasStarted(this.loaded);
    return withFlags(this.loaded.config, this.flags);
  }

  get warnings(): readonly string[] {
    return this.loaded?.warnings ?? [];
  }

  /** Reads the same file again. */
  async reread(): Promise<Config> {
    const { file, circumstances } = await this.config();
    const main = circumstances?.file ?? file;
    const conf = this.flags.conf ?? (main === undefined ? undefined : [main, ...(circumstances?.overrides ?? [])]);
    this.loaded = await loadOrFail({ ...this.flags, conf });
    return this.config();
  }

  /** For showing and stopping, where the tree as it last ran will do for a config that is broken or gone. */
  async configOrFormer(): Promise<Config> {
    try {
      return await this.config();
    } catch (error) {
      const reading = this.locator.read();
      if (!(error instanceof UsageError) || reading.is !== 'ours') throw error;
      const { config: file, blanked, circumstances } = reading.stored;
      if (file !== undefined) complain([...error.message.split('\n'), 'going by the tree as it last ran']);
      const root = formerTree(reading.stored, process.env, () => undefined);
      const expandedEnv = Object.fromEntries(blanked.names.map((name) => [name, process.env[name] ?? '']));
      const settings = { ...DEFAULT_SETTINGS, logdir: formerLogdir(reading.stored, process.env) };
      return withFlags({ file, root, settings, expandedEnv, circumstances }, this.flags);
    }
  }

  private async search(): Promise<Loaded | undefined> {
    if (isNamed(this.flags)) return load(this.flags);
    const reading = this.locator.read();
    const recorded = reading.is === 'ours' ? reading.stored.config : undefined;
    // Whatever config lies in this folder may be another tree's.
    const atHand = this.launching || reading.is !== 'ours' ? await load(this.flags) : undefined;
    return atHand ?? (recorded === undefined ? undefined : load({ ...this.flags, conf: [recorded] }));
  }

  /** Where relative paths start at the working folder, the one that counts is that of the tree's start. */
  private async asItWasStarted(loaded: Loaded): Promise<Loaded> {
    const { file, circumstances: now } = loaded.config;
    const reading = now && this.locator.read();
    const then = reading?.is === 'ours' && reading.stored.config === file ? reading.stored.circumstances : undefined;
    if (!then || isDeepStrictEqual({ daemon: undefined, ...then }, now)) return loaded;
    // The first file alone stands for all that the tree was started with.
    const conf = [then.file, ...(now?.overrides ?? then.overrides ?? [])];
    return (await load({ ...this.flags, conf }, then)) ?? loaded;
  }
}
