import { AsyncSubject, filter, map, type Observable, Subject, type Subscription, take } from 'rxjs';
import { DEFAULT_SUPERVISOR } from '../model/defaults';
import type { Cause, TreeEvent } from '../model/events';
import type { Host } from '../model/host';
import { BLANK_MEMORY, type Memory } from '../model/memory';
import type { Command, NodeOutput, Receipt, Report, StartAction, Ticketed, TreeNode } from '../model/node';
import { nodesOf, sortOf } from '../model/paths';
import type { NodeSpec, SignalName, SupervisorSpec } from '../model/spec';
import { commandService } from '../services/command';
import { scriptService } from '../services/script';
import { watched } from '../services/watched';
import { supervisor } from '../tree/supervisor';
import { fingerprint, scopeOf } from './fingerprint';
import { Switchboard } from './switchboard';

type Wish = { readonly action: StartAction | 'stop' } | { readonly action: 'signal'; readonly signal: SignalName };

/**
 * A tree of streams with a handle on it. `start`, `single` and `simulate` all run this, and differ only in their host
 * and in when they call `cycle`. Each method acts at once; what it returns tells when that is over.
 */
export class LiveTree {
  readonly events$ = new Subject<TreeEvent>();
  /** Emits whenever `memories` has changed. */
  readonly changed$ = new Subject<void>();
  private readonly commands$ = new Subject<Ticketed>();
  private readonly answers$ = new Subject<Report | Receipt>();
  private readonly receipts = new Switchboard(
    this.answers$.pipe(filter((answer) => answer.type === 'receipt')),
    ({ id }) => id,
  );
  private readonly subscription: Subscription;
  private top: Memory = { ...BLANK_MEMORY, state: 'running', wanted: true };
  private ticket = 0;
  private stopping = false;

  constructor(
    public root: NodeSpec,
    readonly memories: Map<string, Memory>,
    private readonly host: Host,
  ) {
    const top = supervisor(above(root), { clock: host.clock, memory: this.top, build: (spec) => this.build(spec) });
    this.subscription = top(this.commands$).subscribe((output) => this.hear(output));
  }

  /** Why the whole tree stopped of its own accord, once it has: the root gave up, or a significant service ended. */
  get outcome(): Cause | undefined {
    const { state, fault } = this.root.kind === 'supervisor' ? this.memoryOf(this.root.path) : this.top;
    return state === 'failed' || state === 'exited' ? fault : undefined;
  }

  /** False from a stop of every child until the next cycle. */
  get isStarted(): boolean {
    return this.top.wanted;
  }

  memoryOf(path: string): Memory {
    return this.memories.get(path) ?? BLANK_MEMORY;
  }

  /** The first cycle of a tree that is down is its start-up. */
  cycle(): Observable<void> {
    const review = { type: 'review', newCycle: true } as const;
    if (this.top.wanted || this.stopping) return this.settled(review);
    this.send(review);
    return this.settled({ type: 'start', cause: { kind: 'startup' }, careful: false });
  }

  /** Looks again within the present cycle. */
  review(): Observable<void> {
    return this.settled({ type: 'review', newCycle: false });
  }

  /** Emits why the order was refused, or nothing once it has gone as far as it can. */
  order(path: string, wish: Wish, cause: Cause): Observable<string | undefined> {
    const id = this.ticket + 1;
    const receipt$ = this.receipts.about(id);
    return this.ask({ type: 'order', id, path, cause, ...wish }, receipt$.pipe(map(({ refusal }) => refusal)));
  }

  /** Stops every child, until the next cycle. */
  stop(cause: Cause): Observable<void> {
    this.stopping = true;
    return this.settled({ type: 'stop', cause, careful: false }, ({ condition }) => condition.is === 'down');
  }

  kill(cause: Cause): void {
    this.send({ type: 'signal', signal: 'KILL', everyone: true, cause });
  }

  /** Whatever the new tree lacks must have been stopped first. */
  reconfigure(root: NodeSpec): void {
    const kinds = new Map(nodesOf(root).map((node) => [node.path, sortOf(node)]));
    for (const node of nodesOf(this.root)) if (kinds.get(node.path) !== sortOf(node)) this.memories.delete(node.path);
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
    const memory = this.memoryOf(spec.path);
    switch (spec.kind) {
      case 'supervisor': {
        const node = supervisor(spec, { clock: host.clock, memory, build: (child) => this.build(child) });
        return spec.steps ? watched(node, spec, { host, memory, scopeOf }) : node;
      }
      case 'command':
        return watched(commandService(spec, { host, memory, fingerprint }), spec, { host, memory, scopeOf });
      case 'script':
        return scriptService(spec, { host, memory, fingerprint });
    }
  }

  private hear(output: NodeOutput): void {
    if (output.type === 'event') {
      if (output.event.path !== TOP) this.events$.next(output.event);
    } else if (output.type === 'memory') {
      if (output.path === TOP) this.top = output.memory;
      else this.memories.set(output.path, output.memory);
      this.changed$.next();
    } else {
      if (output.type === 'report' && output.condition.is === 'down') this.stopping = false;
      this.answers$.next(output);
    }
  }

  private settled(command: Command, isOver = ({ activity }: Report): boolean => activity === 'idle'): Observable<void> {
    const ticket = this.ticket + 1;
    const over$ = this.answers$.pipe(
      filter((answer) => answer.type === 'report' && answer.ticket >= ticket && isOver(answer)),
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
    this.commands$.next({ ...command, ticket: ++this.ticket });
  }
}

const TOP = '';

/** An unnamed supervisor over the root, so that the root takes orders like any child, and may be a lone service. */
function above(root: NodeSpec): SupervisorSpec {
  return { ...DEFAULT_SUPERVISOR, name: TOP, path: TOP, adjustments: Infinity, children: [root] };
}
