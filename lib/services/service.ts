import { Observable, Subscription } from 'rxjs';
import { type Cause, type EventType, isRestart, type State, type TreeEvent } from '../model/events';
import type { Host } from '../model/host';
import type {
  Activity,
  Condition,
  NodeOutput,
  NodeReport,
  SignalRequest,
  StartAction,
  Sequenced,
  TreeNode,
} from '../model/node';
import type { NodeState } from '../model/node-state';
import type { ServiceSpec } from '../model/spec';
import { subscribeQueued } from '../model/trampoline';
import { runCoroutine, type Coroutine } from './coroutine';

export interface ServiceContext {
  readonly host: Host;
  readonly state: NodeState;
  /** Changes when a service has to be restarted to match its config. */
  readonly fingerprint: (spec: ServiceSpec) => string;
}

/** Makes a stream of a service. Each subscription gets its own. */
export function asNode<Spec extends ServiceSpec>(
  create: (emit: (output: NodeOutput) => void) => Service<Spec>,
): TreeNode {
  return (commands$) =>
    new Observable<NodeOutput>((out) => {
      const service = create((output) => out.next(output));
      out.add(() => service.cancelWork());
      return subscribeQueued(commands$, (command) => service.receive(command));
    });
}

/** What every kind of service shares: the conversation with its supervisor, holds, and `expected`. */
export abstract class Service<Spec extends ServiceSpec> {
  protected readonly host: Host;
  protected node: NodeState;
  private condition: Condition = { is: 'down' };
  private activity: Activity = 'idle';
  private seq = 0;
  private reported?: NodeReport;
  /** Of the last stop that ran to its end. */
  private stoppedFor?: Cause;
  private work = Subscription.EMPTY;

  constructor(
    protected spec: Spec,
    private readonly context: ServiceContext,
    private readonly emit: (output: NodeOutput) => void,
  ) {
    this.host = context.host;
    this.node = context.state;
  }

  protected get fingerprint(): string {
    return this.context.fingerprint(this.spec);
  }

  /** Leaves it running, or says why not. What already runs is left alone. */
  protected abstract start(cause: Cause, verify: boolean): Coroutine;
  /** Leaves it stopped, or `dirty`. It may follow a start that was cut short at any point. */
  protected abstract stop(cause: Cause, verify: boolean): Coroutine;
  /** Compares what runs with what should, and changes nothing. */
  protected abstract inspect(): Coroutine;
  protected abstract signal(request: SignalRequest): void;
  /** How it stands when it is not to be started at all, or nothing when it is. */
  protected abstract skipReason(named: boolean): Condition | undefined;
  /** Forgets its failures, so that it can be started again. With `rerun`, also that it has done its work. */
  protected abstract resetFailures(rerun: boolean): void;

  receive(command: Sequenced): void {
    this.seq = command.seq;
    this.obey(command);
    this.report();
  }

  cancelWork(): void {
    this.work.unsubscribe();
  }

  private obey(command: Sequenced): void {
    switch (command.type) {
      case 'start':
        return this.begin(this.bringUp(command.cause, command.verify));
      case 'stop':
        return this.begin(this.bringDown(command.cause, command.verify));
      case 'halt':
        this.cancelWork();
        this.setState({ wanted: false });
        return this.setStatus({ is: 'pending' });
      case 'review':
        return this.review();
      case 'hold':
        return this.setState({ held: true });
      case 'release':
        return this.release(command.action, command.named);
      case 'changed':
        this.setState({ files: command.snapshot ?? this.node.files, changed: this.node.changed ?? command.cause });
        return command.cause && this.review();
      case 'signal':
        return this.signal(command);
      case 'reconfigure':
        return this.reconfigure(command.spec as Spec);
      case 'request':
        throw new Error(`${this.spec.path} has no children to pass a request to`);
    }
  }

  private *bringUp(cause: Cause, verify: boolean): Coroutine {
    if (this.isOutdated() || this.node.changed) this.resetFailures(true);
    this.setState({ wanted: true });
    const named = cause.kind === 'operator' && cause.path === this.spec.path;
    const skipped = this.node.held ? ({ is: 'intentionally_down' } as const) : this.skipReason(named);
    this.setStatus({ is: 'pending' }, 'acting');
    if (!skipped) return yield* this.start(cause, verify);
    const { state, held } = this.node;
    // A stop that has just failed is tried again by the next cycle, not at once.
    const isDone = (held && state === 'stopped') || (state === 'dirty' && cause === this.stoppedFor);
    if (state !== 'exited' && state !== 'failed' && !isDone) yield* this.stop(cause, verify);
    this.setState({ fingerprint: this.fingerprint, changed: undefined });
    this.setStatus(skipped);
  }

  private *bringDown(cause: Cause, verify: boolean): Coroutine {
    this.setStatus({ is: 'pending' }, 'acting');
    yield* this.stop(cause, verify);
    this.stoppedFor = cause;
    this.setStatus({ is: 'down' });
  }

  private review(): void {
    const { wanted, held, state, cause, changed } = this.node;
    const busy = !this.work.closed;
    if (!wanted) {
      if (this.condition.is === 'down')
        this.setStatus({ is: 'down', cause: cause?.kind === 'strategy' ? cause : undefined });
    } else if (held) {
      if (!busy) this.setStatus({ is: state === 'stopped' || state === 'exited' ? 'intentionally_down' : 'down' });
    } else if (changed || (this.isOutdated() && !this.awaitsRun())) {
      this.cancelWork();
      const fault: Cause = changed ?? { kind: 'config', path: this.spec.path, change: 'changed' };
      this.setStatus(
        state === 'running' || state === 'starting'
          ? { is: 'faulty', fault, live: false }
          : { is: 'down', cause: fault },
      );
    } else if (!busy && this.condition.is !== 'faulty') {
      // Until the inspection says otherwise, it is what it was.
      this.setStatus(
        this.condition.is === 'down' ? { is: state === 'running' ? 'ready' : 'pending' } : this.condition,
        'acting',
      );
      this.begin(this.inspect());
    }
  }

  private release(action: StartAction, named: boolean): void {
    const { held, summoned } = this.node;
    // Starting a whole tree must not run its finished jobs again.
    this.resetFailures(named || held === true || action !== 'start');
    this.setState({ held: false, onTrial: action === 'trial', summoned: summoned || named });
  }

  protected reconfigure(spec: Spec): void {
    this.spec = spec;
  }

  protected awaitsRun(): boolean {
    const spec: ServiceSpec = this.spec;
    return spec.kind === 'command' && spec.awaitsRun === true && spec.expected === 'running';
  }

  protected isOutdated(): boolean {
    return this.node.fingerprint !== undefined && this.node.fingerprint !== this.fingerprint;
  }

  /** Drops whatever it was doing for this. */
  protected begin(coroutine: Coroutine): void {
    this.cancelWork();
    this.work = runCoroutine(coroutine, () => this.report());
  }

  protected setStatus(condition: Condition, activity: Activity = 'idle'): void {
    this.condition = condition;
    this.activity = activity;
  }

  private report(): void {
    const { seq, condition, activity, reported } = this;
    if (reported?.seq === seq && reported.activity === activity && isAlike(reported.condition, condition)) return;
    this.reported = { type: 'report', seq, condition, activity };
    this.emit(this.reported);
  }

  protected setState(change: Partial<NodeState>): void {
    const keys = Object.keys(change) as (keyof NodeState)[];
    if (keys.every((key) => change[key] === this.node[key])) return;
    this.node = { ...this.node, ...change };
    this.emit({ type: 'state', path: this.spec.path, state: this.node });
  }

  protected enter(state: State, cause: Cause): void {
    this.setState({ state, cause, since: this.host.clock.wall() });
  }

  protected enterStarting(cause: Cause): void {
    const restarts = this.node.restarts + (isRestart(cause) ? 1 : 0);
    this.setState({ restarts, fingerprint: this.fingerprint, changed: undefined });
    this.enter('starting', cause);
  }

  protected emitEvent(
    type: EventType,
    cause: Cause,
    details?: Pick<TreeEvent, 'pid' | 'delay' | 'exit' | 'output'>,
  ): void {
    const event = { type, path: this.spec.path, time: this.host.clock.wall(), cause, pid: this.node.process?.pid };
    this.emit({ type: 'event', event: { ...event, ...details } });
  }
}

function isAlike(one: Condition, other: Condition): boolean {
  return one.is === other.is && 'fault' in one === 'fault' in other;
}
