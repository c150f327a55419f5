import { Observable, Subscription } from 'rxjs';
import { type Cause, type EventType, isRestart, type State, type TreeEvent } from '../model/events';
import type { Host } from '../model/host';
import type { Memory } from '../model/memory';
import type {
  Activity,
  Condition,
  NodeOutput,
  Report,
  Signalling,
  StartAction,
  Ticketed,
  TreeNode,
} from '../model/node';
import type { ServiceSpec } from '../model/spec';
import { hearInTurn } from '../model/turns';
import { perform, type Routine } from './routine';

export interface ServiceContext {
  readonly host: Host;
  readonly memory: Memory;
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
      out.add(() => service.letGo());
      return hearInTurn(commands$, (command) => service.receive(command));
    });
}

/** What every kind of service shares: the conversation with its supervisor, holds, and `expected`. */
export abstract class Service<Spec extends ServiceSpec> {
  protected readonly host: Host;
  protected memory: Memory;
  private condition: Condition = { is: 'down' };
  private activity: Activity = 'idle';
  private ticket = 0;
  private reported?: Report;
  /** Of the last stop that ran to its end. */
  private stoppedFor?: Cause;
  private work = Subscription.EMPTY;

  constructor(
    protected spec: Spec,
    private readonly context: ServiceContext,
    private readonly emit: (output: NodeOutput) => void,
  ) {
    this.host = context.host;
    this.memory = context.memory;
  }

  protected get fingerprint(): string {
    return this.context.fingerprint(this.spec);
  }

  /** Leaves it running, or says why not. What already runs is left alone. */
  protected abstract start(cause: Cause, careful: boolean): Routine;
  /** Leaves it stopped, or `dirty`. It may follow a start that was cut short at any point. */
  protected abstract stop(cause: Cause, careful: boolean): Routine;
  /** Compares what runs with what should, and changes nothing. */
  protected abstract inspect(): Routine;
  protected abstract signal(signalling: Signalling): void;
  /** How it stands when it is not to be started at all, or nothing when it is. */
  protected abstract excuse(named: boolean): Condition | undefined;
  /** Forgets its failures, so that it can be started again. With `rerun`, also that it has done its work. */
  protected abstract revive(rerun: boolean): void;

  receive(command: Ticketed): void {
    this.ticket = command.ticket;
    this.obey(command);
    this.report();
  }

  letGo(): void {
    this.work.unsubscribe();
  }

  private obey(command: Ticketed): void {
    switch (command.type) {
      case 'start':
        return this.begin(this.bringUp(command.cause, command.careful));
      case 'stop':
        return this.begin(this.bringDown(command.cause, command.careful));
      case 'halt':
        this.letGo();
        this.remember({ wanted: false });
        return this.stand({ is: 'pending' });
      case 'review':
        return this.review();
      case 'hold':
        return this.remember({ held: true });
      case 'release':
        return this.release(command.action, command.named);
      case 'changed':
        this.remember({ files: command.mark ?? this.memory.files, changed: this.memory.changed ?? command.cause });
        return command.cause && this.review();
      case 'signal':
        return this.signal(command);
      case 'reconfigure':
        return this.reconfigure(command.spec as Spec);
      case 'order':
        throw new Error(`${this.spec.path} has no children to pass an order to`);
    }
  }

  private *bringUp(cause: Cause, careful: boolean): Routine {
    if (this.isOutdated() || this.memory.changed) this.revive(true);
    this.remember({ wanted: true });
    const named = cause.kind === 'operator' && cause.path === this.spec.path;
    const excuse = this.memory.held ? ({ is: 'excused' } as const) : this.excuse(named);
    this.stand({ is: 'pending' }, 'acting');
    if (!excuse) return yield* this.start(cause, careful);
    const { state, held } = this.memory;
    // A stop that has just failed is tried again by the next cycle, not at once.
    const isDone = (held && state === 'stopped') || (state === 'dirty' && cause === this.stoppedFor);
    if (state !== 'exited' && state !== 'failed' && !isDone) yield* this.stop(cause, careful);
    this.remember({ fingerprint: this.fingerprint, changed: undefined });
    this.stand(excuse);
  }

  private *bringDown(cause: Cause, careful: boolean): Routine {
    this.stand({ is: 'pending' }, 'acting');
    yield* this.stop(cause, careful);
    this.stoppedFor = cause;
    this.stand({ is: 'down' });
  }

  private review(): void {
    const { wanted, held, state, cause, changed } = this.memory;
    const busy = !this.work.closed;
    if (!wanted) {
      if (this.condition.is === 'down')
        this.stand({ is: 'down', cause: cause?.kind === 'strategy' ? cause : undefined });
    } else if (held) {
      if (!busy) this.stand({ is: state === 'stopped' || state === 'exited' ? 'excused' : 'down' });
    } else if (changed || (this.isOutdated() && !this.awaitsRun())) {
      this.letGo();
      const fault: Cause = changed ?? { kind: 'config', path: this.spec.path, change: 'changed' };
      this.stand(
        state === 'running' || state === 'starting'
          ? { is: 'faulty', fault, live: false }
          : { is: 'down', cause: fault },
      );
    } else if (!busy && this.condition.is !== 'faulty') {
      // Until the inspection says otherwise, it is what it was.
      this.stand(
        this.condition.is === 'down' ? { is: state === 'running' ? 'ready' : 'pending' } : this.condition,
        'acting',
      );
      this.begin(this.inspect());
    }
  }

  private release(action: StartAction, named: boolean): void {
    const { held, summoned } = this.memory;
    // Starting a whole tree must not run its finished jobs again.
    this.revive(named || held === true || action !== 'start');
    this.remember({ held: false, onTrial: action === 'trial', summoned: summoned || named });
  }

  protected reconfigure(spec: Spec): void {
    this.spec = spec;
  }

  protected awaitsRun(): boolean {
    const spec: ServiceSpec = this.spec;
    return spec.kind === 'command' && spec.awaitsRun === true && spec.expected === 'running';
  }

  protected isOutdated(): boolean {
    return this.memory.fingerprint !== undefined && this.memory.fingerprint !== this.fingerprint;
  }

  /** Drops whatever it was doing for this. */
  protected begin(routine: Routine): void {
    this.letGo();
    this.work = perform(routine, () => this.report());
  }

  protected stand(condition: Condition, activity: Activity = 'idle'): void {
    this.condition = condition;
    this.activity = activity;
  }

  private report(): void {
    const { ticket, condition, activity, reported } = this;
    if (reported?.ticket === ticket && reported.activity === activity && isAlike(reported.condition, condition)) return;
    this.reported = { type: 'report', ticket, condition, activity };
    this.emit(this.reported);
  }

  protected remember(change: Partial<Memory>): void {
    const keys = Object.keys(change) as (keyof Memory)[];
    if (keys.every((key) => change[key] === this.memory[key])) return;
    this.memory = { ...this.memory, ...change };
    this.emit({ type: 'memory', path: this.spec.path, memory: this.memory });
  }

  protected enter(state: State, cause: Cause): void {
    this.remember({ state, cause, since: this.host.clock.wall() });
  }

  protected enterStarting(cause: Cause): void {
    const restarts = this.memory.restarts + (isRestart(cause) ? 1 : 0);
    this.remember({ restarts, fingerprint: this.fingerprint, changed: undefined });
    this.enter('starting', cause);
  }

  protected announce(
    type: EventType,
    cause: Cause,
    details?: Pick<TreeEvent, 'pid' | 'delay' | 'exit' | 'output'>,
  ): void {
    const event = { type, path: this.spec.path, time: this.host.clock.wall(), cause, pid: this.memory.process?.pid };
    this.emit({ type: 'event', event: { ...event, ...details } });
  }
}

function isAlike(one: Condition, other: Condition): boolean {
  return one.is === other.is && 'fault' in one === 'fault' in other;
}
