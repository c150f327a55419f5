import { firstValueFrom } from 'rxjs';
import { describeCause } from '../model/event-text';
import type { Host } from '../model/host';
import { INITIAL_NODE_STATE, type NodeState } from '../model/node-state';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import { nodesOf, parentOf, servicesOf, watchPathsOf } from '../model/spec-tree';
import { liveCommandState, liveScriptState } from '../services/live-status';

/** An event listener's last answer to MONITOR_QUERY. */
export interface MonitorAnswer {
  /** In ISO 8601. */
  readonly time: string;
  readonly answer: string;
}

/** A tree at one moment, for the commands that only read. */
export class TreeSnapshot {
  private readonly states: Map<string, NodeState>;
  private waits?: Map<string, string>;
  private watches?: Set<string>;

  /** `supervised` means that a live tree keeps the commands' states current, so they need no refresh. */
  constructor(
    readonly root: NodeSpec,
    states: ReadonlyMap<string, NodeState>,
    readonly host: Host,
    readonly supervised: boolean,
    readonly monitors?: ReadonlyMap<string, MonitorAnswer>,
  ) {
    this.states = new Map(states);
  }

  stateOf(path: string): NodeState {
    return this.states.get(path) ?? INITIAL_NODE_STATE;
  }

  /** Checks the real state of the services under `node`. Each status script gets at most `timeoutMs`. */
  async refresh(node: NodeSpec, timeoutMs: number): Promise<void> {
    const refreshService = async (service: ServiceSpec): Promise<void> => {
      const { path } = service;
      const nodeState = this.stateOf(path);
      if (service.kind === 'script')
        this.states.set(path, await firstValueFrom(liveScriptState(service, nodeState, this.host, timeoutMs)));
      else if (!this.supervised) this.states.set(path, liveCommandState(service, nodeState, this.host));
    };
    await Promise.all(servicesOf(node).map(refreshService));
  }

  /** Whether the config wants it running. An operator's stop does not change that. */
  shouldRun(service: ServiceSpec): boolean {
    if (this.isRunByPipeline(service)) return false;
    const { summoned, state } = this.stateOf(service.path);
    if (service.expected === 'stopped' || state === 'exited') return false;
    if (this.pathAndAncestors(service.path).some((path) => this.stateOf(path).fault?.kind === 'ended')) return false;
    if (service.kind === 'script') return true;
    return service.disabled === undefined && (service.autostart || summoned === true || state === 'running');
  }

  /** The node that must be ready before this one is started. */
  awaitedBy(path: string): string | undefined {
    this.waits ??= new Map(nodesOf(this.root).flatMap((node) => this.stateOf(node.path).waits ?? []));
    return this.pathAndAncestors(path)
      .map((above) => this.waits?.get(above))
      .find(Boolean);
  }

  /** Why a node is in its state, or nothing when that needs no explanation. */
  reasonOf(node: NodeSpec): string | undefined {
    const { state, held, cause, fault } = this.stateOf(node.path);
    if (state === 'running' && !held) return undefined;
    if (node.kind === 'command' && node.disabled !== undefined) return `disabled: ${node.disabled}`;
    if (held && state !== 'dirty') return 'stopped by an operator';
    if (state === 'stopped' && node.kind !== 'supervisor' && !this.shouldRun(node)) {
      if (node.expected === 'stopped') return 'expected stopped';
      if (node.kind === 'command' && !node.autostart) return 'waits for an operator to start it';
    }
    const awaited = state === 'stopped' ? this.awaitedBy(node.path) : undefined;
    if (awaited !== undefined) return `waits for ${awaited}`;
    const why = state === 'backoff' || state === 'starting' ? fault : cause;
    return why && why.kind !== 'startup' ? describeCause(why) : undefined;
  }

  /** True for a step of a watch, except a daemon step that has been started. */
  private isRunByPipeline({ name, path }: ServiceSpec): boolean {
    this.watches ??= watchPathsOf(this.root);
    const watch = parentOf(path);
    return this.watches.has(watch) && !this.stateOf(watch).progress?.serving.includes(name);
  }

  private pathAndAncestors(path: string): string[] {
    return path === '' ? [] : [path, ...this.pathAndAncestors(parentOf(path))];
  }
}
