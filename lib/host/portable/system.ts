import { spawnSync } from 'node:child_process';
import { signalGroup } from '../processes/signals';
import type { ChildHandle, System } from '../system';
import { pollForEnd } from './poll-exit';
import { NodeSpawner } from './spawn';

export function portableSystem(): System {
  const spawner = new NodeSpawner();
  return {
    tagsChildren: false,
    spawn: (spawn) => spawner.spawn(spawn),
    watch: pollForEnd,
    killTree,
    close: () => spawner.close(),
  };
}

function killTree({ pid, exit$ }: ChildHandle): void {
  // tree-kill throws an uncatchable error when it cannot run the program that it lists children with.
  const lister = process.platform === 'darwin' ? 'pgrep' : 'ps';
  if (spawnSync(lister, { stdio: 'ignore' }).error) return signalGroup(pid, 'KILL');
  // tree-kill signals bare pids some time later. A stopped group reaps nobody, so those pids cannot be reused.
  signalGroup(pid, 'STOP');
  const waiting = exit$.subscribe();
  const killGroup = (): void => void (waiting.closed || signalGroup(pid, 'KILL'));
  // It is loaded late because it loads `child_process`, which most runs never need.
  void import('tree-kill').then(({ default: treeKill }) => waiting.closed || treeKill(pid, 'SIGKILL', killGroup));
}
