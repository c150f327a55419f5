import type { NodeSpec } from './spec';

/** What `add` and `scale` have done to a tree, on top of its config. */
export interface TreeChanges {
  /** In the order in which they were added. */
  readonly added: readonly Addition[];
  readonly scaled: readonly Scaling[];
}

export const NO_CHANGES: TreeChanges = { added: [], scaled: [] };

/** An entry with its variables and includes resolved, which has yet to be checked. */
export interface ResolvedEntry {
  readonly data: Readonly<Record<string, unknown>>;
  /** The folder that its relative paths start from. */
  readonly directory: string;
  /** The variables that `${env.NAME}` drew on, so that their values can be kept out of what we serve. */
  readonly expandedEnv?: Readonly<Record<string, string>>;
  /** For one that was read from a file: where each of its keys stood, by the key's path. */
  readonly places?: Readonly<
    Record<string, { readonly file: string; readonly line?: number; readonly directory: string }>
  >;
}

export interface Addition {
  readonly path: string;
  readonly entry: ResolvedEntry;
  /** The functions of its tasks. Set, if only to an empty map, when it cannot be stored and ends with its program. */
  readonly tasks?: ReadonlyMap<string, unknown>;
}

export interface Scaling {
  readonly path: string;
  readonly count: number;
  /** `instances` as the config wrote it. The scaling lapses when that changes. It is filled in by the first rebuild. */
  readonly configured?: string;
}

export interface Rebuilt {
  readonly root: NodeSpec;
  /** Less those that have lapsed, or that the config has taken over. */
  readonly changes: TreeChanges;
  readonly warnings: readonly string[];
}

/** Builds a config's tree again from the very text that was read. What builds nodes may throw a `ConfigError`. */
export interface TreeBuilder {
  rebuild(changes: TreeChanges): Rebuilt;
  /** Whether the entry at `path` has `instances`. */
  isPool(changes: TreeChanges, path: string): boolean;
  /** Returns a function that builds one child of `parent` as if it had no siblings, and so at a constant cost. */
  childBuilder(changes: TreeChanges, parent: string): (addition: Addition) => NodeSpec;
}
