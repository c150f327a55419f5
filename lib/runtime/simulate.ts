import { VirtualClock } from '../host/virtual/clock';
import { VIRTUAL_SCRIPTS, VirtualHost } from '../host/virtual/host';
import { UsageError } from '../model/errors';
import { isRestart, type TreeEvent } from '../model/events';
import { BLANK_MEMORY } from '../model/memory';
import { isJob, nodesOf, servicesOf } from '../model/paths';
import type { NodeSpec, Settings } from '../model/spec';
import { findNode } from './find';
import { LiveTree } from './live-tree';

export interface Simulation {
  /** `time` is milliseconds since the first kill. */
  readonly events: readonly TreeEvent[];
  /** Services, in the order of their starts, once for each. */
  readonly restarted: readonly string[];
  /** Supervisors, in order, once for each time. */
  readonly gave_up: readonly string[];
}

/** A run this long is no quick death, so the first kill meets no backoff. */
const SETTLED = 1000;

/** Runs the real tree on a virtual host: a clean start, then `times` kills, one cycle apart. */
export function simulate(root: NodeSpec, { interval, onGiveUp }: Settings, path: string, times: number): Simulation {
  const target = findNode(root, path);
  const clock = new VirtualClock();
  const host = new VirtualHost(clock);
  const victims = servicesOf(target);
  // Naming a manual service asks what happens once it has been started.
  const memories = new Map(target.kind === 'command' ? [[target.path, { ...BLANK_MEMORY, summoned: true }]] : []);
  const tree = new LiveTree(virtualise(root), memories, host);
  finishAwaitedJobs(root, target, tree, host);

  // Long enough for any grace or backoff, so that each cycle's work is over before the next.
  const patience = servicesOf(root).reduce(
    (sum, service) => sum + (service.kind === 'command' ? service.startGrace : 0),
    SETTLED,
  );
  const runCycle = (length: number): void => {
    tree.cycle();
    clock.advance(length);
  };
  runCycle(patience);
  if (!victims.some((victim) => tree.memoryOf(victim.path).state === 'running')) {
    throw new UsageError(`${target.path} would not be running, so there is nothing to kill`);
  }

  const began = clock.now();
  const events: TreeEvent[] = [];
  tree.events$.subscribe((event) => events.push({ ...event, time: event.time - began, pid: undefined }));
  for (let kill = 1; kill <= times && !(tree.outcome && onGiveUp === 'exit'); kill++) {
    // A command's death is seen at once, in the cycle that has just begun. A script's is found by the cycle itself.
    for (const victim of victims) if (victim.kind === 'script') host.kill(victim.path);
    runCycle(0);
    for (const victim of victims) if (victim.kind === 'command') host.kill(victim.path);
    clock.advance(kill < times ? interval : patience + longestBackoff(root));
  }
  tree.detach();

  const services = new Set(servicesOf(root).map((service) => service.path));
  const isServiceStart = ({ type, path, cause }: TreeEvent): boolean =>
    type === 'starting' && services.has(path) && (isRestart(cause) || cause.kind === 'within_budget');
  return {
    events,
    restarted: events.filter(isServiceStart).map((event) => event.path),
    gave_up: events.filter((event) => event.type === 'gave_up').map((event) => event.path),
  };
}

/** The same tree, with scripts and probes that a virtual host can answer. */
function virtualise(node: NodeSpec): NodeSpec {
  switch (node.kind) {
    case 'supervisor':
      return { ...node, children: node.children.map(virtualise) };
    case 'script':
      return { ...node, scripts: VIRTUAL_SCRIPTS };
    case 'command':
      return {
        ...node,
        health: undefined,
        memoryLimit: undefined,
        ready: node.ready && { ...node.ready, check: { kind: 'tcp', host: '', port: 0 } },
      };
  }
}

/** A job that others wait for is taken to succeed, or they would never start. */
function finishAwaitedJobs(root: NodeSpec, target: NodeSpec, tree: LiveTree, host: VirtualHost): void {
  const awaited = nodesOf(root).flatMap((node) => {
    if (node.kind !== 'supervisor') return [];
    const needed = new Set(node.children.flatMap((child) => child.dependsOn));
    return node.children.filter((child) => needed.has(child.name) && isJob(child)).flatMap(servicesOf);
  });
  const jobs = new Set(awaited.map((job) => job.path));
  tree.events$.subscribe(({ type, path, cause }) => {
    const isToBeKilled = path === target.path && cause.kind === 'startup';
    if (type === 'started' && jobs.has(path) && !isToBeKilled) host.runs.get(path)?.end({ code: 0 });
  });
}

function longestBackoff(root: NodeSpec): number {
  return servicesOf(root).reduce(
    (longest, service) => Math.max(longest, service.kind === 'command' ? service.backoff.max : 0),
    0,
  );
}
