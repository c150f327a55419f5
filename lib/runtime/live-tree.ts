import { AsyncSubject, defer, filter, map, type Observable, of, Subject, type Subscription, take } from 'rxjs';
import { DEFAULT_SUPERVISOR } from '../model/defaults';
import { type Cause, type ChangeCommand, ROLLING_RELOAD, STARTUP, type TreeEvent } from '../model/events';
import type { Host } from '../model/host';
import {
  awaitingPlacement,
  type Intent,
  isHeldByCluster,
  isHeldByOperator,
  type Starter,
  wasStarted,
} from '../model/intent';
import type {
  Ack,
  Activity,
  Command,
  NodeOutput,
  NodeReport,
  RequestedAction,
  Review,
  Sequenced,
  TreeNode,
} from '../model/node';
import { INITIAL_NODE_STATE, isHalfStopped, type NodeState, ownEndOf } from '../model/node-state';
import type { RefusalCode } from '../model/refusal';
import type { Role } from '../model/role';
import type { Rollout } from '../model/rollout';
import type { NodeSpec, SupervisorSpec } from '../model/spec';
import { isAwaitedJob, isJob, isParent, isScheduled, nodesOf, startsByItself } from '../model/spec-tree';
import type { TaskRunner } from '../model/tasks';
import { afterMessages, enqueue } from '../model/trampoline';
import { buildNode } from '../services/kinds';
import { Demux } from '../util/demux';
import { MountedTasks } from './mounted-tasks';

const TOP = '';
const RUNNING: NodeState = {
  state: 'running',
  cause: STARTUP,
  restarts: 0,
  intent: { want: 'run', by: 'config', cause: STARTUP },
};

export type Rest = Exclude<Activity, 'acting'>;

interface LiveTreeOptions {
  readonly role?: Role;
  readonly tasks?: TaskRunner;
  readonly rollouts?: readonly Rollout[];
}

/**
 * A running tree of nodes, and the methods that drive it. `start`, `single` and `simulate` differ only in their host
 * and in when they call `cycle`. Each method acts at once, and its observable emits when the work is over. It completes
 * without a value if the tree is detached first.
 */
export class LiveTree {
  readonly events$ = new Subject<TreeEvent>();
  /** Emits whenever `states` has changed. */
  readonly changed$ = new Subject<void>();
  /** Emits the paths that a step has changed, when every node has heard of it and none has touched the system yet. */
  readonly committed$ = new Subject<Iterable<string>>();
  readonly mounted: MountedTasks;
  rollouts: readonly Rollout[];
  isDetached = false;
  private readonly commands$ = new Subject<Sequenced>();
  private readonly answers$ = new Subject<NodeReport | Ack>();
  private readonly acks = new Demux(this.answers$.pipe(filter((answer) => answer.type === 'ack')), ({ id }) => id);
  private readonly subscription: Subscription;
  private top: NodeState;
  private latest?: NodeReport;
  private uncommitted?: Set<string>;
  private seq = 0;
  private stopping = false;
  private isReviewed = false;

  constructor(
    /** The tree less its mounted tasks. */
    public configured: NodeSpec,
    readonly states: Map<string, NodeState>,
    private readonly host: Host,
    private readonly options: LiveTreeOptions = {},
  ) {
    const root = configured;
    this.mounted = new MountedTasks(this);
    this.rollouts = options.rollouts ?? [];
    this.top = wasStarted(this.stateOf(root.path).intent) ? RUNNING : INITIAL_NODE_STATE;
    const top = this.build(topSupervisor(root), this.top);
    this.subscription = top(this.commands$).subscribe((output) => this.onOutput(output));
  }

  /** The whole tree. Reading it after a mount takes time, so what runs at every event reads `configured`. */
  get root(): NodeSpec {
    return this.mounted.mergedInto(this.configured);
  }

  /** Why the whole tree stopped of its own accord, once it has: the root gave up, or a significant service ended. */
  get endCause(): Cause | undefined {
    const path = isParent(this.configured) ? this.configured.path : TOP;
    const node = path === TOP ? this.top : this.stateOf(path);
    const end = node.state === 'stopping' ? undefined : ownEndOf(node, path);
    // A placed root that gives up only leaves this machine.
    return end?.kind === 'gave_up' && this.configured.placement ? undefined : end;
  }

  /** False before the first start-up, and from a stop of every child until the next cycle. */
  get isStarted(): boolean {
    return this.top.intent.want === 'run';
  }

  stateOf(path: string): NodeState {
    return this.states.get(path) ?? INITIAL_NODE_STATE;
  }

  /** The first cycle of a tree that is down is its start-up. */
  cycle(): Observable<void> {
    const review = this.reviewFor('cycle');
    if (this.isStarted || this.stopping) return this.sendAndAwait(review);
    this.send(review);
    return this.sendAndAwait({ type: 'start', cause: STARTUP, verify: false });
  }

  /** Applies a new config to what runs, within the present cycle. */
  review(force = false, rolloutJob?: string): Observable<void> {
    return this.sendAndAwait({ ...this.reviewFor('reload'), force, rolloutJob });
  }

  /** For a command with no daemon: lets each node find out what a daemon would know. */
  resume(): void {
    if (!this.isReviewed) this.send(this.reviewFor('resume'));
  }

  /** Finishes a stop of the whole tree that an earlier process began. */
  finishStop(): Observable<void> {
    const { intent } = this.stateOf(this.root.path);
    const isUnfinished = !wasStarted(intent) && isHalfStopped(this.stateOf(this.root.path));
    return isUnfinished ? this.stop(intent.cause) : of(undefined);
  }

  /** Emits once: why the request was refused, or undefined when it has gone as far as it can. */
  request(path: string, action: RequestedAction, cause: Cause): Observable<RefusalCode | undefined> {
    const refusal$ = new AsyncSubject<RefusalCode | undefined>();
    // In one task of the queue, or a start that is left over could get in ahead of this request to stop.
    enqueue(() => {
      if (cause.kind === 'operator') this.resume();
      const id = this.seq + 1;
      this.acks
        .of(id)
        .pipe(
          map(({ refusal }) => refusal),
          take(1),
        )
        .subscribe(refusal$);
      this.send({ type: 'request', id, path, cause, ...action });
    });
    return refusal$;
  }

  /** Stops every child, until the next cycle. */
  stop(cause: Cause): Observable<void> {
    this.stopping = true;
    return this.sendAndAwait({ type: 'stop', cause, verify: false }, ({ condition }) => condition.is === 'down');
  }

  kill(cause: Cause): void {
    this.send({ type: 'signal', signal: 'KILL', wholeFamily: true, cause });
  }

  /** Emits once nothing is being started or stopped, retries aside. With `settling`, nothing need be ready yet. */
  atRest(enough: Rest = 'idle'): Observable<void> {
    const isIdle = (answer: NodeReport | Ack): boolean =>
      answer.type === 'report' && (answer.activity === 'idle' || answer.activity === enough);
    const later$ = this.answers$.pipe(
      filter(isIdle),
      take(1),
      map(() => undefined),
    );
    return defer(() => (!this.latest || isIdle(this.latest) ? of(undefined) : later$));
  }

  /** Whatever the new tree lacks must have been stopped first. With `isRolling`, a new service gets only one try. */
  reconfigure(configured: NodeSpec, isRolling = false): void {
    enqueue(() => {
      const former = this.root;
      this.mounted.keepBeside(configured);
      this.configured = configured;
      const { root } = this;
      const before = new Map(nodesOf(former).map(({ path, kind }) => [path, kind]));
      const kinds = new Map(nodesOf(root).map(({ path, kind }) => [path, kind]));
      for (const [path, kind] of before) if (kinds.get(path) !== kind) this.states.delete(path);
      const isNew = (node: NodeSpec): boolean => before.get(node.path) !== node.kind;
      this.addStates(root, this.top.intent, isNew, isRolling ? ROLLING_RELOAD : undefined);
      this.send({ type: 'reconfigure', spec: topSupervisor(root) });
      this.noteChange();
    });
  }

  /** Stores how far the rolling restart of `path` has got, or that it is over. */
  setRollout(path: string, rollout: Rollout | undefined): void {
    this.rollouts = [...this.rollouts.filter((other) => other.path !== path), ...(rollout ? [rollout] : [])];
    this.noteChange();
  }

  /** Has the next commit made, for a change that is in no node's state. */
  noteChange(path?: string): void {
    const isFirst = !this.uncommitted;
    const paths = (this.uncommitted ??= new Set());
    if (path !== undefined) paths.add(path);
    if (isFirst) afterMessages(() => this.commit(paths));
    this.changed$.next();
  }

  /** Stops supervising, and leaves every process as it is. */
  detach(): void {
    this.isDetached = true;
    this.subscription.unsubscribe();
    for (const stream$ of [this.answers$, this.events$, this.changed$, this.committed$]) stream$.complete();
  }

  private commit(paths: Set<string>): void {
    this.uncommitted = undefined;
    this.committed$.next(paths);
    this.mounted.unmountFinished(paths);
  }

  /** A new node is held if its supervisor is, and is otherwise due to start because it was added. */
  private addStates(node: NodeSpec, above: Intent, isNew: (node: NodeSpec) => boolean, addedBy?: ChangeCommand): void {
    const { path } = node;
    const by = node.addedBy ?? addedBy;
    const cause: Cause = { kind: 'config', path, change: 'added', ...(by && { by }) };
    const added: Intent = { want: 'start', by: by === ROLLING_RELOAD ? this.rollingStarterOf(node) : 'config', cause };
    const isDue = above.want === 'run' || (above.want === 'start' && by === ROLLING_RELOAD);
    const isInherited = isHeldByOperator(above) || isHeldByCluster(above);
    const ordinary = isInherited ? above : isDue ? added : undefined;
    const intent = node.placement ? awaitingPlacement(path) : ordinary;
    if (intent && isNew(node) && !this.states.has(path)) this.states.set(path, { ...INITIAL_NODE_STATE, intent });
    if (isParent(node)) for (const child of node.children) this.addStates(child, this.stateOf(path).intent, isNew, by);
  }

  /** What a rolling reload adds gets one try, unless it is a job whose end the reload will not wait for. */
  private rollingStarterOf(node: NodeSpec): Starter {
    if (isParent(node) || !startsByItself(node) || isScheduled(node)) return 'config';
    if (!isJob(node)) return 'rollout';
    return isAwaitedJob(node, this.root) ? 'rollout_job' : 'config';
  }

  private reviewFor(reason: Review['reason']): Review {
    this.isReviewed = true;
    return { type: 'review', reason, verify: false, role: this.options.role };
  }

  private build(spec: NodeSpec, state = this.stateOf(spec.path)): TreeNode {
    return buildNode(spec, { host: this.host, tasks: this.options.tasks, state, build: (child) => this.build(child) });
  }

  private onOutput(output: NodeOutput): void {
    if (output.type === 'event') {
      if (output.event.path !== TOP) this.events$.next(output.event);
    } else if (output.type === 'state') {
      if (output.path === TOP) this.top = output.state;
      else this.states.set(output.path, output.state);
      this.noteChange(output.path);
    } else {
      if (output.type === 'report') this.latest = output;
      if (output.type === 'report' && output.condition.is === 'down') this.stopping = false;
      this.answers$.next(output);
    }
  }

  /** Subscribes before it sends, because the answer may come synchronously. */
  private sendAndAwait(
    command: Command,
    isOver = ({ activity }: NodeReport): boolean => activity === 'idle',
  ): Observable<void> {
    const seq = this.seq + 1;
    const over$ = new AsyncSubject<void>();
    const answers$ = this.answers$.pipe(
      filter((answer) => answer.type === 'report' && answer.seq >= seq && isOver(answer)),
    );
    answers$
      .pipe(
        map(() => undefined),
        take(1),
      )
      .subscribe(over$);
    this.send(command);
    return over$;
  }

  private send(command: Command): void {
    this.commands$.next({ ...command, seq: ++this.seq });
  }
}

/** An unnamed supervisor over the root, so that the root takes requests like any child, and may be a lone service. */
function topSupervisor(root: NodeSpec): SupervisorSpec {
  return { ...DEFAULT_SUPERVISOR, name: TOP, path: TOP, adjustments: Infinity, children: [root] };
}
