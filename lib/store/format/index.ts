import * as v from 'valibot';
import type { LaunchContext } from '../../model/config';
import type { Cause } from '../../model/events';
import type { NodeState } from '../../model/node-state';
import type { ReloadProgress } from '../../model/rolling-reload';
import type { Rollout } from '../../model/rollout';
import { causeSchema, flag, nodeSchema, nodesSchema, number, text, words } from './node-schema';
import { type StoredTree, treeSchema } from './tree-schema';

// The store as it is on disk. Every later release must open it: add optional fields, or raise the version and migrate.

export const STORE_VERSION = 2;

export interface Stored extends StoredHead {
  readonly version: typeof STORE_VERSION;
  /** The last entry of the write-ahead log that is in this store. */
  readonly seq: number;
  readonly tree: StoredTree;
  readonly nodes: Readonly<Record<string, NodeState>>;
}

/** What the store says of the tree as a whole. */
export interface StoredHead {
  readonly boot: string;
  /** When pid 1 started. It tells a restarted container, whose boot id stays the same. */
  readonly init?: string;
  readonly config?: string;
  readonly circumstances?: LaunchContext & { readonly file: string };
  /** Where default logs go, unless beside the store. Environment values in it are placeholders, as in `tree`. */
  readonly logdir?: string;
  /** The variables whose values became placeholders, and a digest that tells whether those values have changed. */
  readonly blanked: { readonly names: readonly string[]; readonly digest: string };
  /** A daemon removes this as it leaves, so one that is named here and does not hold the lock has died. */
  readonly daemonPid?: number;
  readonly shutdown?: Shutdown;
  readonly rollouts?: readonly Rollout[];
  readonly rollingReload?: ReloadProgress;
  /** The paths of the jobs whose failed run no cycle has reported yet. */
  readonly untold?: readonly string[];
}

/** A full stop has begun. Whoever comes next finishes it, and then starts afresh. */
export interface Shutdown {
  readonly cause: Cause;
  readonly keepsHolds: boolean;
}

/** The fields that format 1 has too. */
export const commonHead = {
  boot: text,
  init: v.optional(text),
  config: v.optional(text),
  circumstances: v.optional(v.object({ file: text, cwd: text, daemon: flag, overrides: v.optional(words) })),
  logdir: v.optional(text),
  blanked: v.object({ names: words, digest: text }),
  tree: treeSchema,
};

const stored = v.object({
  ...commonHead,
  version: v.literal(STORE_VERSION),
  seq: number,
  daemonPid: v.optional(number),
  shutdown: v.optional(v.object({ cause: causeSchema, keepsHolds: v.boolean() })),
  rollouts: v.optional(v.array(v.object({ path: text, force: flag, current: v.optional(text), remaining: words }))),
  rollingReload: v.optional(v.object({ taken: words, current: v.optional(text), held: v.optional(words) })),
  untold: v.optional(words),
  nodes: nodesSchema(nodeSchema),
});

export function isStored(data: unknown): data is Stored {
  return v.is(stored, data);
}
