import { spawnSync } from 'node:child_process';
import { signalGroup } from '../processes/signals';
import type { Child, System } from '../system';
import { NodeSpawner } from './spawn';
import { pollForEnd } from './poll-exit';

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
  const killGroup = (): void => void (waiting.closed || signalGroup(pid, 'KILL'));
  // Loaded only now, since it brings `child_process` with it, which most runs never need.
  void import('tree-kill').then(({ default: treeKill }) => waiting.closed || treeKill(pid, 'SIGKILL', killGroup));
}
