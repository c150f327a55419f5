import { firstValueFrom } from 'rxjs';
import { describeCause } from '../model/event-text';
import { type Cause, isFault } from '../model/events';
import type { Host } from '../model/host';
import { isHeldByCluster, isHeldByOperator, isIsolated, starterOf } from '../model/intent';
import { INITIAL_NODE_STATE, type NodeState, ownEndOf, withActual } from '../model/node-state';
import { isOverCrashLimit } from '../model/restart-spec';
import type { ReloadAttempt } from '../model/rolling-reload';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import {
  isParent,
  isScheduled,
  nodesOf,
  parentOf,
  pathAndAncestors,
  servicesOf,
  watchPathsOf,
} from '../model/spec-tree';
import { kindOf } from '../services/kinds';

/** An event listener's last answer to MONITOR_QUERY. */
export interface MonitorAnswer {
  /** In ISO 8601. */
  readonly time: string;
  readonly answer: string;
}

interface SnapshotExtras {
  readonly monitors?: ReadonlyMap<string, MonitorAnswer>;
  /** The pid of a daemon that has died, when nothing has supervised the tree since. */
  readonly deadDaemon?: number;
  /** A rolling reload that is under way, or has failed. */
  readonly reloadAttempt?: ReloadAttempt;
}

/** A tree at one moment, for the commands that only read. */
export class TreeSnapshot {
  private readonly states: Map<string, NodeState>;
  private waits?: Map<string, string>;
  private specs?: Map<string, NodeSpec>;
  private watches?: Set<string>;

  /** `supervised` means that a live tree keeps the commands' states current, so they need no refresh. */
  constructor(
    readonly root: NodeSpec,
    states: ReadonlyMap<string, NodeState>,
    readonly host: Host,
    readonly supervised: boolean,
    readonly extras: SnapshotExtras = {},
  ) {
    this.states = new Map(states);
  }

  stateOf(path: string): NodeState {
    const node = this.states.get(path) ?? INITIAL_NODE_STATE;
    const { cause } = node.intent;
    const isDown = node.state === 'stopped' || node.state === 'exited' || node.state === 'failed';
    // How its last run here ended is of no concern while it is not ours to run.
    if (isHeldByCluster(node.intent) && isDown) return withActual(node, { state: 'stopped', cause }, node.since);
    // To the tree it is only held down. To an operator it has failed.
    const isGivenUp = cause.kind === 'isolated' && cause.child === path && isDown;
    return isGivenUp && isIsolated(node.intent) ? withActual(node, { state: 'failed', cause }, node.since) : node;
  }

  /** The same states, as another config would see them. */
  withRoot(root: NodeSpec): TreeSnapshot {
    return new TreeSnapshot(root, this.states, this.host, this.supervised, this.extras);
  }

  /** Checks the real state of the services under `node`. Each status script gets at most `timeoutMs`. */
  async refresh(node: NodeSpec, timeoutMs: number): Promise<void> {
    const refreshService = async (service: ServiceSpec): Promise<void> => {
      const { path } = service;
      const seen$ = kindOf(service).observe(service, this.stateOf(path), this.host, this.supervised, timeoutMs);
      this.states.set(path, await firstValueFrom(seen$));
    };
    await Promise.all(servicesOf(node).map(refreshService));
  }

  /** Whether the config wants it running. An operator's stop does not change that. */
  shouldRun(service: ServiceSpec): boolean {
    if (this.isRunByPipeline(service)) return false;
    const { intent, state } = this.stateOf(service.path);
    if (service.expected === 'stopped' || state === 'exited') return false;
    if (this.hasEnded(service.path)) return false;
    if (service.kind === 'script') return true;
    return (
      service.disabled === undefined && (service.autostart || starterOf(intent) !== 'config' || state === 'running')
    );
  }

  /** Whether it, or a supervisor above it, has ended with a significant service. */
  hasEnded(path: string): boolean {
    return pathAndAncestors(path).some((above) => ownEndOf(this.stateOf(above), above)?.kind === 'ended');
  }

  specOf(path: string): NodeSpec | undefined {
    this.specs ??= new Map(nodesOf(this.root).map((node) => [node.path, node]));
    return this.specs.get(path);
  }

  /** The node that must be ready before this one is started. */
  awaitedBy(path: string): string | undefined {
    this.waits ??= new Map(nodesOf(this.root).flatMap((node) => this.stateOf(node.path).waits ?? []));
    return pathAndAncestors(path)
      .map((above) => this.waits?.get(above))
      .find(Boolean);
  }

  /** Why a node is in its state, or nothing when that needs no explanation. */
  reasonOf(node: NodeSpec): string | undefined {
    const { state, intent, cause, failure, crashes } = this.stateOf(node.path);
    const held = isHeldByOperator(intent);
    if (state === 'running' && !held) return undefined;
    if ('disabled' in node && node.disabled !== undefined) return `disabled: ${node.disabled}`;
    if (isHeldByCluster(intent) && state === 'stopped') return describeCause(intent.cause);
    if (held && state !== 'dirty') return 'stopped by an operator';
    if (state === 'stopped' && !isParent(node) && !this.shouldRun(node)) {
      if (node.expected === 'stopped') return 'expected stopped';
      if ('autostart' in node && !node.autostart && !isScheduled(node)) return 'waits for an operator to start it';
    }
    const awaited = state === 'stopped' ? this.awaitedBy(node.path) : undefined;
    const isBetweenRuns = intent.want === 'run' && ['stopped', 'exited', 'failed'].includes(state);
    if (isScheduled(node) && isBetweenRuns && awaited === undefined)
      return failure ? `its last run failed: ${describeCause(failure)}` : 'waits for its schedule';
    if (state === 'stopped' && isIsolated(intent)) return describeCause(intent.cause);
    if (state === 'failed' && 'crashLimit' in node && isOverCrashLimit(node.crashLimit, crashes))
      return `${describeCause(cause)}, and has reached its crash_limit of ${node.crashLimit?.count}`;
    if (awaited !== undefined) return `waits for ${awaited}`;
    const why =
      state === 'starting' ? ownFault(node, cause) : state === 'backoff' ? (ownFault(node, cause) ?? cause) : cause;
    return why && why.kind !== 'startup' ? describeCause(why) : undefined;
  }

  /** True for a step of a watch, except a daemon step that has been started. */
  isRunByPipeline({ name, path }: ServiceSpec): boolean {
    this.watches ??= watchPathsOf(this.root);
    const watch = parentOf(path);
    return this.watches.has(watch) && !this.stateOf(watch).progress?.serving.includes(name);
  }
}

/** The node's own failure, if that is what it is being started again for. */
function ownFault({ path }: NodeSpec, cause: Cause): Cause | undefined {
  const fault = cause.kind === 'strategy' ? cause.fault : cause;
  return isFault(fault) && 'path' in fault && fault.path === path ? fault : undefined;
}
