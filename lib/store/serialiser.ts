import type { NodeState } from '../model/node-state';
import type { EnvPlaceholders } from '../redact/env-placeholders';
import type { StoredTree, Stored } from './format';

/** Turns one tree's store into text. Between two writes few nodes change, so the text of the others is kept. */
export class Serialiser {
  private readonly tree: string;
  private readonly known = new Map<string, { readonly memory: NodeState; readonly text: string }>();

  constructor(
    outline: StoredTree,
    private readonly paths: readonly string[],
    private readonly blanks: EnvPlaceholders,
  ) {
    this.tree = JSON.stringify(outline);
  }

  /** `head` is all but the tree and its nodes. */
  textOf(head: Omit<Stored, 'tree' | 'nodes' | 'blanked'>, memories: ReadonlyMap<string, NodeState>): string {
    const { names, digest } = this.blanks;
    const fields = JSON.stringify({ ...head, blanked: { names, digest } }).slice(1, -1);
    const nodes: string[] = [];
    for (const path of this.paths) {
      const memory = memories.get(path);
      if (memory) nodes.push(this.nodeText(path, memory));
    }
    return `{${fields},"tree":${this.tree},"nodes":{${nodes.join()}}}\n`;
  }

  private nodeText(path: string, memory: NodeState): string {
    const known = this.known.get(path);
    if (known?.memory === memory) return known.text;
    const hide = (key: string, value: unknown): unknown =>
      key === 'reason' && typeof value === 'string' ? this.blanks.hide(value) : value;
    const text = `${JSON.stringify(path)}:${JSON.stringify(memory, this.blanks.names.length > 0 ? hide : undefined)}`;
    this.known.set(path, { memory, text });
    return text;
  }
}
