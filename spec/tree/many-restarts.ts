// Run as a program of its own, with --expose-gc, so that the heap it weighs holds nothing but the tree.
import { VirtualHost } from '../../lib/host/virtual/host';
import { LiveTree } from '../../lib/runtime/live-tree';
import { command, group, specOf } from '../support/rig';

Error.stackTraceLimit = Infinity;

const host = new VirtualHost();
const unlimited = { adjustments: 'unlimited' };
const root = specOf(
  group('root', unlimited, group('sub', { ...unlimited, strategy: 'rest_for_one' }, command('a'), command('b'))),
);
const tree = new LiveTree(root, new Map(), host);
const samples = {};

tree.events$.subscribe(({ type, path }) => {
  if (type !== 'started' || path !== 'root/sub/b') return;
  const { restarts } = tree.stateOf(path);
  if (restarts === 10_000 || restarts === 100_000) {
    gc();
    samples[restarts] = { stack: new Error().stack.split('\n').length, heap: process.memoryUsage().heapUsed };
  }
  // Each death follows from the restart before it, quick and steady in turn, so a chain of either kind would show.
  if (restarts < 100_000) host.clock.schedule(() => host.kill(path), restarts % 2 ? 10 : 2000);
});
tree.cycle();
host.clock.advance(Number.MAX_SAFE_INTEGER);
console.log(JSON.stringify(samples));
