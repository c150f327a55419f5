import { createContext, type VNode } from 'preact';
import { useContext } from 'preact/hooks';
import type { NodeStatus } from '../../../query/status';
import { nameOf, pathsInRow } from './format';

export const PathLabels = createContext<ReadonlyMap<string, string>>(new Map());

/** Maps each path to its node's name, or to the whole path if another node has that name too. */
export function labelsOf(nodes: readonly NodeStatus[]): Map<string, string> {
  const paths = nodes.flatMap(pathsInRow);
  const uses = new Map<string, number>();
  for (const name of paths.map(nameOf)) uses.set(name, (uses.get(name) ?? 0) + 1);
  return new Map(paths.map((path) => [path, uses.get(nameOf(path)) === 1 ? nameOf(path) : path]));
}

/** Shows a sentence with the paths of nodes in it shortened and in bold. */
export function PathText({ text }: { text: string }): VNode {
  const labels = useContext(PathLabels);
  return (
    <>{text.split(/([,:;]?\s)/).map((word) => (labels.has(word) ? <b title={word}>{labels.get(word)}</b> : word))}</>
  );
}
