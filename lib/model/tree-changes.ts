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
  /** For one that was read from a file: where each of its keys stood, by the key's path. */
  readonly places?: Readonly<
    Record<string, { readonly file: string; readonly line?: number; readonly directory: string }>
  >;
}

export interface Addition {
  readonly path: string;
  readonly entry: ResolvedEntry;
  /** The functions of the tasks in it. With these it cannot be stored, and ends with the program that added it. */
  readonly tasks?: ReadonlyMap<string, unknown>;
}

export interface Scaling {
  readonly path: string;
  readonly count: number;
  /** `instances` as the config wrote it. The scaling lapses when that changes. It is filled in by the first rebuild. */
  readonly configured?: string;
}

/** Builds a config's tree again from the very text that was read. Both methods throw a `ConfigError`. */
export interface TreeBuilder {
  /** The `changes` that it returns leave out those that have lapsed. */
  rebuild(changes: TreeChanges): { readonly root: NodeSpec; readonly changes: TreeChanges };
  /** Returns a function that builds one child of `parent` as if it had no siblings, and so at a constant cost. */
  childBuilder(changes: TreeChanges, parent: string): (addition: Addition) => NodeSpec;
}
