import { attempt } from '../../util/attempt';
import { isStored, STORE_VERSION, type Stored, type StoredHead } from '.';

// One line of the write-ahead log holds what one step of the tree has changed. It has the store's format version.

/** The parts that have changed, each as JSON text. With a `tree`, `nodes` has every node. */
export interface WalParts {
  readonly head?: string;
  readonly tree?: string;
  readonly nodes: string;
}

interface WalEntry extends Pick<Stored, 'version' | 'seq' | 'nodes'>, Partial<Pick<Stored, 'tree'>> {
  readonly head?: StoredHead;
}

export function walLine(seq: number, parts: WalParts): string {
  const fields = (['head', 'tree', 'nodes'] as const).flatMap((name) =>
    parts[name] ? `"${name}":${parts[name]}` : [],
  );
  return `{"version":${STORE_VERSION},"seq":${seq},${fields.join()}}\n`;
}

/** Brings a store up to date. It stops at a gap or a torn line, since every entry builds on the one before. */
export function replay(stored: Stored, log: string): Stored {
  let result = stored;
  let nodes = new Map(Object.entries(stored.nodes));
  for (const line of log.split('\n')) {
    const entry = attempt(() => JSON.parse(line) as WalEntry | null);
    if (entry?.version !== STORE_VERSION || entry.seq > result.seq + 1) break;
    if (entry.seq <= result.seq) continue;
    if (entry.tree) nodes = new Map();
    for (const [path, node] of Object.entries(entry.nodes ?? {})) nodes.set(path, node);
    const { version, seq, head = result, tree = result.tree } = entry;
    result = { ...head, version, seq, tree, nodes: stored.nodes };
  }
  if (result === stored) return stored;
  const replayed: unknown = { ...result, nodes: Object.fromEntries(nodes) };
  return isStored(replayed) ? replayed : stored;
}
