import type { NodeState } from '../model/node-state';
import type { EnvPlaceholders } from '../redact/env-placeholders';
import type { StoredTree, Stored } from './format';

/** Turns one tree's store into text. Between two writes few nodes change, so the text of the others is kept. */
export class StoreSerialiser {
  private readonly tree: string;
  private readonly known = new Map<string, { readonly nodeState: NodeState; readonly text: string }>();

  constructor(
    storedTree: StoredTree,
    private readonly paths: readonly string[],
    private readonly placeholders: EnvPlaceholders,
  ) {
    this.tree = JSON.stringify(storedTree);
  }

  serialise(head: Omit<Stored, 'tree' | 'nodes' | 'blanked'>, states: ReadonlyMap<string, NodeState>): string {
    const { names, digest } = this.placeholders;
    const fields = JSON.stringify({ ...head, blanked: { names, digest } }).slice(1, -1);
    const nodes: string[] = [];
    for (const path of this.paths) {
      const nodeState = states.get(path);
      if (nodeState) nodes.push(this.nodeText(path, nodeState));
    }
    return `{${fields},"tree":${this.tree},"nodes":{${nodes.join()}}}\n`;
  }

  private nodeText(path: string, nodeState: NodeState): string {
    const known = this.known.get(path);
    if (known?.nodeState === nodeState) return known.text;
    const replacer = (key: string, value: unknown): unknown =>
      key === 'reason' && typeof value === 'string' ? this.placeholders.redact(value) : value;
    const text = `${JSON.stringify(path)}:${JSON.stringify(nodeState, this.placeholders.names.length > 0 ? replacer : undefined)}`;
    this.known.set(path, { nodeState, text });
    return text;
  }
}
