import type { NodeState } from '../../model/node-state';
import type { NodeSpec } from '../../model/spec';
import { nodesOf } from '../../model/spec-tree';
import type { EnvPlaceholders } from '../../redact/env-placeholders';
import { STORE_VERSION, type StoredHead } from '.';
import { storedTreeOf } from './stored-tree';

/** Turns one tree's store into text. Between two writes few nodes change, so the text of the others is kept. */
export class StoreSerialiser {
  readonly tree: string;
  readonly paths: ReadonlySet<string>;
  private readonly known = new Map<string, { readonly node: NodeState; readonly text: string }>();

  constructor(
    readonly root: NodeSpec,
    readonly placeholders: EnvPlaceholders,
  ) {
    this.tree = JSON.stringify(storedTreeOf(root, placeholders));
    this.paths = new Set(nodesOf(root).map(({ path }) => path));
  }

  serialise(seq: number, head: StoredHead, states: ReadonlyMap<string, NodeState>): string {
    const fields = JSON.stringify({ version: STORE_VERSION, seq, ...head }).slice(1, -1);
    return `{${fields},"tree":${this.tree},"nodes":${this.nodes(this.paths, states)}}\n`;
  }

  /** A JSON object of those among `paths` that are in the tree and have a state. */
  nodes(paths: Iterable<string>, states: ReadonlyMap<string, NodeState>): string {
    const texts: string[] = [];
    for (const path of paths) {
      const node = states.get(path);
      if (node && this.paths.has(path)) texts.push(this.nodeText(path, node));
    }
    return `{${texts.join()}}`;
  }

  private nodeText(path: string, node: NodeState): string {
    const known = this.known.get(path);
    if (known?.node === node) return known.text;
    const redact = (key: string, value: unknown): unknown =>
      key === 'reason' && typeof value === 'string' ? this.placeholders.redact(value) : value;
    const text = `${JSON.stringify(path)}:${JSON.stringify(node, this.placeholders.names.length > 0 ? redact : undefined)}`;
    this.known.set(path, { node, text });
    return text;
  }
}
