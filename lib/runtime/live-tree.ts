import { AsyncSubject, filter, map, type Observable, Subject, type Subscription, take } from 'rxjs';
import { DEFAULT_SUPERVISOR } from '../model/defaults';
import type { Cause, TreeEvent } from '../model/events';
import type { Host } from '../model/host';
import type { Command, NodeOutput, Ack, NodeReport, RequestedAction, Sequenced, TreeNode } from '../model/node';
import { INITIAL_NODE_STATE, type NodeState } from '../model/node-state';
import type { RefusalCode } from '../model/refusal';
import type { NodeSpec, SupervisorSpec } from '../model/spec';
import { nodesOf, nodeKindOf } from '../model/spec-tree';
import { commandService } from '../services/command';
import { scriptService } from '../services/script';
import { withFileWatch } from '../services/watch/with-file-watch';
import { supervisor } from '../tree/supervisor';
import { Demux } from '../util/demux';
import { fingerprint, watchFingerprint } from './reload/fingerprint';

/**
 * A running tree of nodes, and the methods that drive it. `start`, `single` and `simulate` differ only in their host
 * and in when they call `cycle`. Each method acts at once, and its observable emits when the work is over.
 */
export class LiveTree {
  readonly events$ = new Subject<TreeEvent>();
  /** Emits whenever `states` has changed. */
  readonly changed$ = new Subject<void>();
  private readonly commands$ = new Subject<Sequenced>();
  private readonly answers$ = new Subject<NodeReport | Ack>();
  private readonly acks = new Demux(this.answers$.pipe(filter((answer) => answer.type === 'ack')), ({ id }) => id);
  private readonly subscription: Subscription;
  private top: NodeState = { ...INITIAL_NODE_STATE, state: 'running', wanted: true };
  private seq = 0;
  private stopping = false;

  constructor(
    public root: NodeSpec,
    readonly states: Map<string, NodeState>,
    private readonly host: Host,
  ) {
    const top = supervisor(topSupervisor(root), {
      clock: host.clock,
      state: this.top,
      build: (spec) => this.build(spec),
    });
    this.subscription = top(this.commands$).subscribe((output) => this.onOutput(output));
  }

  /** Why the whole tree stopped of its own accord, once it has: the root gave up, or a significant service ended. */
  get endCause(): Cause | undefined {
    const { state, fault } = this.root.kind === 'supervisor' ? this.stateOf(this.root.path) : this.top;
    return state === 'failed' || state === 'exited' ? fault : undefined;
  }

  /** False from a stop of every child until the next cycle. */
  get isStarted(): boolean {
    return this.top.wanted;
  }

  stateOf(path: string): NodeState {
    return this.states.get(path) ?? INITIAL_NODE_STATE;
  }

  /** The first cycle of a tree that is down is its start-up. */
  cycle(): Observable<void> {
    const review = { type: 'review', newCycle: true } as const;
    if (this.top.wanted || this.stopping) return this.sendAndAwait(review);
    this.send(review);
    return this.sendAndAwait({ type: 'start', cause: { kind: 'startup' }, verify: false });
  }

  /** Compares what runs with what should, without starting a new cycle. */
  review(): Observable<void> {
    return this.sendAndAwait({ type: 'review', newCycle: false });
  }

  /** Emits once: why the request was refused, or undefined when it has gone as far as it can. */
  request(path: string, action: RequestedAction, cause: Cause): Observable<RefusalCode | undefined> {
    const id = this.seq + 1;
    const refusal$ = this.acks.of(id).pipe(map(({ refusal }) => refusal));
    return this.ask({ type: 'request', id, path, cause, ...action }, refusal$);
  }

  /** Stops every child, until the next cycle. */
  stop(cause: Cause): Observable<void> {
    this.stopping = true;
    return this.sendAndAwait({ type: 'stop', cause, verify: false }, ({ condition }) => condition.is === 'down');
  }

  kill(cause: Cause): void {
    this.send({ type: 'signal', signal: 'KILL', wholeFamily: true, cause });
  }

  /** Whatever the new tree lacks must have been stopped first. */
  reconfigure(root: NodeSpec): void {
    const kinds = new Map(nodesOf(root).map((node) => [node.path, nodeKindOf(node)]));
    for (const node of nodesOf(this.root)) if (kinds.get(node.path) !== nodeKindOf(node)) this.states.delete(node.path);
    this.root = root;
    this.send({ type: 'reconfigure', spec: topSupervisor(root) });
    this.changed$.next();
  }

  /** Stops supervising, and leaves every process as it is. */
  detach(): void {
    this.subscription.unsubscribe();
    this.answers$.complete();
    this.events$.complete();
    this.changed$.complete();
  }

  private build(spec: NodeSpec): TreeNode {
    const { host } = this;
    const state = this.stateOf(spec.path);
    const context = { host, state, fingerprint, watchFingerprint };
    switch (spec.kind) {
      case 'supervisor': {
        const node = supervisor(spec, { clock: host.clock, state, build: (child) => this.build(child) });
        return spec.steps ? withFileWatch(node, spec, context) : node;
      }
      case 'command':
        return withFileWatch(commandService(spec, context), spec, context);
      case 'script':
        return scriptService(spec, context);
    }
  }

  private onOutput(output: NodeOutput): void {
    if (output.type === 'event') {
      if (output.event.path !== TOP) this.events$.next(output.event);
    } else if (output.type === 'state') {
      if (output.path === TOP) this.top = output.state;
      else this.states.set(output.path, output.state);
      this.changed$.next();
    } else {
      if (output.type === 'report' && output.condition.is === 'down') this.stopping = false;
      this.answers$.next(output);
    }
  }

  private sendAndAwait(
    command: Command,
    isOver = ({ activity }: NodeReport): boolean => activity === 'idle',
  ): Observable<void> {
    const seq = this.seq + 1;
    const over$ = this.answers$.pipe(
      filter((answer) => answer.type === 'report' && answer.seq >= seq && isOver(answer)),
    );
    return this.ask(command, over$.pipe(map(() => undefined)));
  }

  /** Subscribes before it sends, because the answer may come synchronously. */
  private ask<Answer>(command: Command, answer$: Observable<Answer>): Observable<Answer> {
    const kept$ = new AsyncSubject<Answer>();
    answer$.pipe(take(1)).subscribe(kept$);
    this.send(command);
    return kept$;
  }

  private send(command: Command): void {
    this.commands$.next({ ...command, seq: ++this.seq });
  }
}

const TOP = '';

/** An unnamed supervisor over the root, so that the root takes requests like any child, and may be a lone service. */
function topSupervisor(root: NodeSpec): SupervisorSpec {
  return { ...DEFAULT_SUPERVISOR, name: TOP, path: TOP, adjustments: Infinity, children: [root] };
}
