import { firstValueFrom } from 'rxjs';
import { describeCause } from '../model/event-text';
import type { Host } from '../model/host';
import { INITIAL_NODE_STATE, type NodeState } from '../model/node-state';
import { nodesOf, parentOf, servicesOf, watchPathsOf } from '../model/spec-tree';
import type { NodeSpec, ServiceSpec } from '../model/spec';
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

  /** `supervised`: a running tree keeps what is remembered of commands true. */
  constructor(
    readonly root: NodeSpec,
    memories: ReadonlyMap<string, NodeState>,
    readonly host: Host,
    readonly supervised: boolean,
    readonly monitors?: ReadonlyMap<string, MonitorAnswer>,
  ) {
    this.states = new Map(memories);
  }

  stateOf(path: string): NodeState {
    return this.states.get(path) ?? INITIAL_NODE_STATE;
  }

  /** Looks at the services under `node` for itself. Each status script gets at most `patience`. */
  async refresh(node: NodeSpec, patience: number): Promise<void> {
    const look = async (service: ServiceSpec): Promise<void> => {
      const { path } = service;
      const memory = this.stateOf(path);
      if (service.kind === 'script')
        this.states.set(path, await firstValueFrom(liveScriptState(service, memory, this.host, patience)));
      else if (!this.supervised) this.states.set(path, liveCommandState(service, memory, this.host));
    };
    await Promise.all(servicesOf(node).map(look));
  }

  /** Whether the config wants it running. An operator's stop does not change that. */
  shouldRun(service: ServiceSpec): boolean {
    if (this.isLeftToRun(service)) return false;
    const { summoned, state } = this.stateOf(service.path);
    if (service.expected === 'stopped' || state === 'exited') return false;
    if (this.lineOf(service.path).some((path) => this.stateOf(path).fault?.kind === 'ended')) return false;
    if (service.kind === 'script') return true;
    return service.disabled === undefined && (service.autostart || summoned === true || state === 'running');
  }

  /** The node that must be ready before this one is started. */
  awaitedBy(path: string): string | undefined {
    this.waits ??= new Map(nodesOf(this.root).flatMap((node) => this.stateOf(node.path).waits ?? []));
    return this.lineOf(path)
      .map((above) => this.waits?.get(above))
      .find(Boolean);
  }

  /** Why it is in its state, where that is not plain. */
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

  /** A step of a watch, other than a daemon that has been started. */
  private isLeftToRun({ name, path }: ServiceSpec): boolean {
    this.watches ??= watchPathsOf(this.root);
    const watch = parentOf(path);
    return this.watches.has(watch) && !this.stateOf(watch).progress?.serving.includes(name);
  }

  /** A path, and all those above it. */
  private lineOf(path: string): string[] {
    return path === '' ? [] : [path, ...this.lineOf(parentOf(path))];
  }
}
