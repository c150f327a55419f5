import { spawnSync } from 'node:child_process';
import treeKill from 'tree-kill';
import { signalGroup } from '../signals';
import type { Child, System } from '../system';
import { NodeSpawner } from './spawn';
import { pollForEnd } from './watch';

export function portableSystem(): System {
  const spawner = new NodeSpawner();
  return {
    brands: false,
    spawn: (spawn) => spawner.spawn(spawn),
    watch: pollForEnd,
    killTree,
    close: () => spawner.close(),
  };
}

function killTree({ pid, exit$ }: Child): void {
  // tree-kill throws where nobody can catch it if the program that it lists children with cannot be run.
  const lister = process.platform === 'darwin' ? 'pgrep' : 'ps';
  if (spawnSync(lister, { stdio: 'ignore' }).error) return signalGroup(pid, 'KILL');
  // It signals bare pids, and only later. Stopped, the group reaps nobody meanwhile, so those pids stay taken.
  signalGroup(pid, 'STOP');
  const waiting = exit$.subscribe();
  treeKill(pid, 'SIGKILL', () => {
    if (!waiting.closed) signalGroup(pid, 'KILL');
  });
}
