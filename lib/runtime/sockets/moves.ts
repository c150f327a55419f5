import type { SocketMove } from '../../host/sockets/state-file';
import { isSameProcess, type NodeState } from '../../model/node-state';

// An overlap may take a service to another address. It then uses both sockets, until it is known which run stays.

export function isDecided(move: SocketMove, node: NodeState): boolean {
  return hasMoved(move, node) || node.intent.want !== 'restart';
}

/** Whether the run that stays has no use for this address. */
export function isLeftBehind(address: string, move: SocketMove, node: NodeState): boolean {
  return hasMoved(move, node) ? address !== move.to : address === move.to;
}

function hasMoved({ former }: SocketMove, { process }: NodeState): boolean {
  return !isSameProcess(process, former);
}
