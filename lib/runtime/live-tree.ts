import { AsyncSubject, filter, map, type Observable, Subject, type Subscription, take } from 'rxjs';
import { DEFAULT_SUPERVISOR } from '../model/defaults';
import type { Cause, TreeEvent } from '../model/events';
import type { Host } from '../model/host';
import { INITIAL_NODE_STATE, type NodeState } from '../model/node-state';
import type { Command, NodeOutput, Ack, Report, StartAction, Sequenced, TreeNode } from '../model/node';
import type { RefusalCode } from '../model/refusal';
import { nodesOf, nodeKindOf } from '../model/spec-tree';
import type { NodeSpec, SignalName, SupervisorSpec } from '../model/spec';
import { commandService } from '../services/command';
import { scriptService } from '../services/script';
import { withFileWatch } from '../services/watch/with-file-watch';
import { supervisor } from '../tree/supervisor';
import { fingerprint, watchFingerprint } from './reload/fingerprint';
import { Demux } from '../util/demux';

type Wish = { readonly action: StartAction | 'stop' } | { readonly action: 'signal'; readonly signal: SignalName };

/**
 * A tree of streams with a handle on it. `start`, `single` and `simulate` all run this, and differ only in their host
 * and in when they call `cycle`. Each method acts at once; what it returns tells when that is over.
 */
export class LiveTree {
  readonly events$ = new Subject<TreeEvent>();
  /** Emits whenever `memories` has changed. */
  readonly changed$ = new Subject<void>();
  private readonly commands$ = new Subject<Sequenced>();
  private readonly answers$ = new Subject<Report | Ack>();
  private readonly receipts = new Demux(
    this.answers$.pipe(filter((answer) => answer.type === 'receipt')),
    ({ id }) => id,
  );
  private readonly subscription: Subscription;
  private top: NodeState = { ...INITIAL_NODE_STATE, state: 'running', wanted: true };
  private seq = 0;
  private stopping = false;

  constructor(
    public root: NodeSpec,
    readonly states: Map<string, NodeState>,
    private readonly host: Host,
  ) {
    const top = supervisor(above(root), { clock: host.clock, state: this.top, build: (spec) => this.build(spec) });
    this.subscription = top(this.commands$).subscribe((output) => this.hear(output));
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
    if (this.top.wanted || this.stopping) return this.settled(review);
    this.send(review);
    return this.settled({ type: 'start', cause: { kind: 'startup' }, verify: false });
  }

  /** Looks again within the present cycle. */
  review(): Observable<void> {
    return this.settled({ type: 'review', newCycle: false });
  }

  /** Emits why the order was refused, or nothing once it has gone as far as it can. */
  request(path: string, wish: Wish, cause: Cause): Observable<RefusalCode | undefined> {
    const id = this.seq + 1;
    const receipt$ = this.receipts.of(id);
    return this.ask({ type: 'order', id, path, cause, ...wish }, receipt$.pipe(map(({ refusal }) => refusal)));
  }

  /** Stops every child, until the next cycle. */
  stop(cause: Cause): Observable<void> {
    this.stopping = true;
    return this.settled({ type: 'stop', cause, verify: false }, ({ condition }) => condition.is === 'down');
  }

  kill(cause: Cause): void {
    this.send({ type: 'signal', signal: 'KILL', everyone: true, cause });
  }

  /** Whatever the new tree lacks must have been stopped first. */
  reconfigure(root: NodeSpec): void {
    const kinds = new Map(nodesOf(root).map((node) => [node.path, nodeKindOf(node)]));
    for (const node of nodesOf(this.root)) if (kinds.get(node.path) !== nodeKindOf(node)) this.states.delete(node.path);
    this.root = root;
    this.send({ type: 'reconfigure', spec: above(root) });
    this.changed$.next();
  }

  /** Lets go, and leaves every process as it is. */
  detach(): void {
    this.subscription.unsubscribe();
    this.answers$.complete();
    this.events$.complete();
    this.changed$.complete();
  }

  private build(spec: NodeSpec): TreeNode {
    const { host } = this;
    const memory = this.stateOf(spec.path);
    switch (spec.kind) {
      case 'supervisor': {
        const node = supervisor(spec, { clock: host.clock, state: memory, build: (child) => this.build(child) });
        return spec.steps ? withFileWatch(node, spec, { host, state: memory, watchFingerprint }) : node;
      }
      case 'command':
        return withFileWatch(commandService(spec, { host, state: memory, fingerprint }), spec, {
          host,
          state: memory,
          watchFingerprint,
        });
      case 'script':
        return scriptService(spec, { host, state: memory, fingerprint });
    }
  }

  private hear(output: NodeOutput): void {
    if (output.type === 'event') {
      if (output.event.path !== TOP) this.events$.next(output.event);
    } else if (output.type === 'memory') {
      if (output.path === TOP) this.top = output.memory;
      else this.states.set(output.path, output.memory);
      this.changed$.next();
    } else {
      if (output.type === 'report' && output.condition.is === 'down') this.stopping = false;
      this.answers$.next(output);
    }
  }

  private settled(command: Command, isOver = ({ activity }: Report): boolean => activity === 'idle'): Observable<void> {
    const ticket = this.seq + 1;
    const over$ = this.answers$.pipe(
      filter((answer) => answer.type === 'report' && answer.seq >= ticket && isOver(answer)),
    );
    return this.ask(command, over$.pipe(map(() => undefined)));
  }

  /** Listens before it speaks, since the answer may come at once. */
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

/** An unnamed supervisor over the root, so that the root takes orders like any child, and may be a lone service. */
function above(root: NodeSpec): SupervisorSpec {
  return { ...DEFAULT_SUPERVISOR, name: TOP, path: TOP, adjustments: Infinity, children: [root] };
}
