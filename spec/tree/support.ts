import { storedStates } from '../../lib/runtime/adopt/restore-state';
import type { Rig } from '../support/rig';

/** Kills a service before each of some cycles. With `isSingle`, nothing supervises between them. */
export function killInCycles(rig: Rig, name: string, cycles: number, isSingle = false): void {
  for (let cycle = 0; cycle < cycles; cycle++) {
    // A daemon acts on a command's death at once, so that must come after the cycle has begun.
    const isSeenAtOnce = !isSingle && rig.host.runs.has(rig.path(name));
    if (isSingle) rig.succeed();
    if (!isSeenAtOnce) rig.kill(name);
    rig.cycle();
    if (isSeenAtOnce) rig.kill(name);
    rig.wait(5000);
  }
}

/** Every process has gone, and the next tree has what a store keeps across a reboot. */
export function rebooted(rig: Rig): void {
  const { tree, host } = rig;
  tree.detach();
  host.runs.clear();
  const stored = { boot: 'before', tree: tree.root, nodes: Object.fromEntries(tree.states) };
  for (const [path, node] of storedStates({ is: 'ours', stored }, 'after')) tree.states.set(path, node);
  rig.succeed();
}
