import { VirtualClock } from '../host/virtual/clock';
import { VIRTUAL_SCRIPTS, VirtualHost } from '../host/virtual/host';
import type { Settings } from '../model/config';
import { DEFAULT_OUTPUT } from '../model/defaults';
import { isRestart, STARTUP, type TreeEvent } from '../model/events';
import { INITIAL_NODE_STATE } from '../model/node-state';
import type { CommandSpec, NodeSpec, ServiceSpec } from '../model/spec';
import type { Intent } from '../model/intent';
import { isJob, isParent, nodesOf, servicesOf } from '../model/spec-tree';
import { enqueue } from '../model/trampoline';
import { findNode } from '../query/find-node';
import { exitCodeOf, isFinal } from '../runtime/exit-code';
import { LiveTree } from '../runtime/live-tree';
import { UsageError } from '../util/errors';

export interface Simulation {
  /** `time` is milliseconds since the first kill. */
  readonly events: readonly TreeEvent[];
  /** Services, in the order of their starts, once for each. */
  readonly restarted: readonly string[];
  /** The supervisors that gave up and the children that were isolated, in order, once for each time. */
  readonly gave_up: readonly string[];
  /** The kills that found something running. */
  readonly kills: number;
  /** The daemon's exit code, or null if it would keep running. */
  readonly exit_code: number | null;
  /** True when the remaining kills were skipped because they would take too long to simulate. */
  readonly cut_short: boolean;
}

/** A run this long is no quick death, so the first kill meets no backoff. */
const STEADY_RUN_MS = 1000;
/** No further kill is made past this much work. One node's review is a unit, and so is one event. */
const MAX_WORK_UNITS = 100_000;
/** An event makes its supervisor go through the other children, which costs one more unit for this many. */
const SIBLINGS_PER_UNIT = 100;

/** Runs the real tree on a virtual host: a clean start, then `times` kills, one cycle apart. */
export function simulate(
  root: NodeSpec,
  settings: Settings,
  path: string,
  times: number,
  maxWork = MAX_WORK_UNITS,
): Simulation {
  const target = findNode(root, path);
  const clock = new VirtualClock();
  const host = new VirtualHost(clock);
  const targets = servicesOf(target);
  // Naming a manual service asks what happens once it has been started.
  const intent: Intent = { want: 'start', by: 'operator', cause: STARTUP };
  const states = new Map(isParent(target) ? [] : [[target.path, { ...INITIAL_NODE_STATE, intent }]]);
  const tree = new LiveTree(virtualise(root), states, host);
  finishAwaitedJobs(root, target, tree, host);

  // Long enough for any grace or backoff, so that each cycle's work is over before the next.
  const settleMs = servicesOf(root).reduce(
    (sum, service) => sum + ('startGrace' in service ? service.startGrace : 0),
    STEADY_RUN_MS,
  );
  tree.cycle();
  clock.advance(settleMs);
  if (!targets.some((service) => tree.stateOf(service.path).state === 'running')) {
    throw new UsageError(`${target.path} would not be running, so there is nothing to kill`);
  }

  const began = clock.now();
  const events: TreeEvent[] = [];
  tree.events$.subscribe((event) => events.push({ ...event, time: event.time - began, pid: undefined }));
  const isOver = (): boolean => isFinal(tree.endCause, settings);
  const isTooMuch = workLimit(root, maxWork);
  let cycles = 0;
  let kills = 0;
  for (; cycles < times && !isOver() && !isTooMuch(cycles, events.length); cycles++) {
    if (cycleWithKill(tree, host, targets)) kills++;
    clock.advance(settings.interval);
  }
  clock.advance(settleMs + longestBackoff(root));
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
function cycleWithKill(tree: LiveTree, host: VirtualHost, targets: readonly ServiceSpec[]): boolean {
  const scripts = targets.filter(({ path }) => host.statuses.has(path));
  for (const { path } of scripts) host.kill(path);
  tree.cycle();
  const commands = targets.filter(({ path }) => host.runs.has(path) && !host.runs.get(path)?.exit);
  // All die in one task of the queue, or a later kill would hit a process that the first death had restarted.
  enqueue(() => commands.forEach(({ path }) => host.kill(path)));
  return scripts.length + commands.length > 0;
}

/** It counts work and not time, so that the answer is the same on any machine. */
function workLimit(root: NodeSpec, maxWork: number): (cycles: number, events: number) => boolean {
  const nodes = nodesOf(root);
  const widest = nodes.reduce((most, node) => Math.max(most, node.kind === 'supervisor' ? node.children.length : 0), 0);
  return (cycles, events) => cycles * nodes.length + events * (1 + widest / SIBLINGS_PER_UNIT) > maxWork;
}

/** The same tree, with scripts and probes that a virtual host can answer. */
function virtualise(node: NodeSpec): NodeSpec {
  switch (node.kind) {
    case 'supervisor':
      return { ...node, children: node.children.map(virtualise) };
    case 'script':
      return { ...node, scripts: VIRTUAL_SCRIPTS };
    case 'watch':
      return { ...node, children: node.children.map(virtualCommand) };
    case 'command':
      return virtualCommand(node);
    case 'task':
      return virtualCommand({
        ...node,
        kind: 'command',
        program: { argv: [], directory: '/', env: {}, output: DEFAULT_OUTPUT },
      });
  }
}

function virtualCommand(node: CommandSpec): CommandSpec {
  const ready = node.ready && ({ ...node.ready, check: { kind: 'tcp', host: '', port: 0 } } as const);
  return { ...node, hooks: undefined, health: undefined, memoryLimit: undefined, runTimeout: undefined, ready };
}

/** A job that others wait for is taken to succeed, or they would never start. */
function finishAwaitedJobs(root: NodeSpec, target: NodeSpec, tree: LiveTree, host: VirtualHost): void {
  const awaited = nodesOf(root).flatMap((node) => {
    if (!isParent(node)) return [];
    if (node.kind === 'watch') return servicesOf(node).filter(isJob);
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
    (longest, service) => Math.max(longest, 'backoff' in service ? service.backoff.max : 0),
    0,
  );
}
