import { VirtualClock } from '../host/virtual/clock';
import { VIRTUAL_SCRIPTS, VirtualHost } from '../host/virtual/host';
import { UsageError } from '../util/errors';
import { isRestart, type TreeEvent } from '../model/events';
import { INITIAL_NODE_STATE } from '../model/node-state';
import { isJob, nodesOf, servicesOf } from '../model/spec-tree';
import type { Settings } from '../model/config';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import { enqueue } from '../model/trampoline';
import { findNode } from '../query/find-node';
import { LiveTree } from '../runtime/live-tree';
import { exitCodeOf, isFinal } from '../runtime/exit-code';

export interface Simulation {
  /** `time` is milliseconds since the first kill. */
  readonly events: readonly TreeEvent[];
  /** Services, in the order of their starts, once for each. */
  readonly restarted: readonly string[];
  /** Supervisors, in order, once for each time. */
  readonly gave_up: readonly string[];
  /** Those that found something running. */
  readonly kills: number;
  /** The daemon's, if it would exit. */
  readonly exit_code: number | null;
  /** The kills that were left would have taken too long to work out. */
  readonly cut_short: boolean;
}

/** A run this long is no quick death, so the first kill meets no backoff. */
const SETTLED = 1000;
/** No further kill is made past this much work. A node's review in a cycle is 1, and so is an event. */
const MOST_WORK = 100_000;
/** An event has its supervisor look over the other children, so it costs 1 more for each so many. */
const SIBLINGS_PER_UNIT = 100;

/** Runs the real tree on a virtual host: a clean start, then `times` kills, one cycle apart. */
export function simulate(
  root: NodeSpec,
  settings: Settings,
  path: string,
  times: number,
  mostWork = MOST_WORK,
): Simulation {
  const target = findNode(root, path);
  const clock = new VirtualClock();
  const host = new VirtualHost(clock);
  const victims = servicesOf(target);
  // Naming a manual service asks what happens once it has been started.
  const memories = new Map(target.kind === 'command' ? [[target.path, { ...INITIAL_NODE_STATE, summoned: true }]] : []);
  const tree = new LiveTree(virtualise(root), memories, host);
  finishAwaitedJobs(root, target, tree, host);

  // Long enough for any grace or backoff, so that each cycle's work is over before the next.
  const patience = servicesOf(root).reduce(
    (sum, service) => sum + (service.kind === 'command' ? service.startGrace : 0),
    SETTLED,
  );
  tree.cycle();
  clock.advance(patience);
  if (!victims.some((victim) => tree.stateOf(victim.path).state === 'running')) {
    throw new UsageError(`${target.path} would not be running, so there is nothing to kill`);
  }

  const began = clock.now();
  const events: TreeEvent[] = [];
  tree.events$.subscribe((event) => events.push({ ...event, time: event.time - began, pid: undefined }));
  const isOver = (): boolean => isFinal(tree.endCause, settings);
  const isTooMuch = workLimit(root, mostWork);
  let cycles = 0;
  let kills = 0;
  for (; cycles < times && !isOver() && !isTooMuch(cycles, events.length); cycles++) {
    if (cycleWithKill(tree, host, victims)) kills++;
    clock.advance(settings.interval);
  }
  clock.advance(patience + longestBackoff(root));
  tree.detach();

  const services = new Set(servicesOf(root).map((service) => service.path));
  const isServiceStart = ({ type, path, cause }: TreeEvent): boolean =>
    type === 'starting' && services.has(path) && (isRestart(cause) || cause.kind === 'within_budget');
  return {
    events,
    restarted: events.filter(isServiceStart).map((event) => event.path),
    gave_up: events.filter((event) => event.type === 'gave_up').map((event) => event.path),
    kills,
    exit_code: tree.endCause && isOver() ? exitCodeOf(tree.endCause) : null,
    cut_short: cycles < times && !isOver(),
  };
}

/** A script's death is found by the cycle, and a command's is seen at once. Returns whether anything died. */
function cycleWithKill(tree: LiveTree, host: VirtualHost, victims: readonly ServiceSpec[]): boolean {
  const scripts = victims.filter(({ path }) => host.statuses.has(path));
  for (const { path } of scripts) host.kill(path);
  tree.cycle();
  const commands = victims.filter(({ path }) => host.runs.has(path) && !host.runs.get(path)?.exit);
  // In one turn of the queue, or the restart that follows the first death would supply the second.
  enqueue(() => commands.forEach(({ path }) => host.kill(path)));
  return scripts.length + commands.length > 0;
}

/** It counts work and not time, so that the answer is the same on any machine. */
function workLimit(root: NodeSpec, mostWork: number): (cycles: number, events: number) => boolean {
  const nodes = nodesOf(root);
  const widest = nodes.reduce((most, node) => Math.max(most, node.kind === 'supervisor' ? node.children.length : 0), 0);
  return (cycles, events) => cycles * nodes.length + events * (1 + widest / SIBLINGS_PER_UNIT) > mostWork;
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
    if (node.steps) return servicesOf(node).filter(isJob);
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
