import { Observable, Subject } from 'rxjs';
import { type Cause, isRestart } from '../../model/events';
import type { Host } from '../../model/host';
import type { NodeState } from '../../model/node-state';
import type { Command, NodeOutput, Report, Sequenced, TreeNode } from '../../model/node';
import type { NodeSpec } from '../../model/spec';
import { subscribeQueued, enqueue } from '../../model/trampoline';
import { ChangeDetector, type FilesChanged } from './change-detector';

interface WatchContext {
  readonly host: Host;
  readonly state: NodeState;
  readonly watchFingerprint: (spec: NodeSpec) => string;
}

/** The same node, told whenever the files of its `watch` have changed. A reload may give it one, or take it away. */
export function withFileWatch(node: TreeNode, spec: NodeSpec, context: WatchContext): TreeNode {
  return (commands$) =>
    new Observable<NodeOutput>((out) => {
      const relay = new Relay(spec, context, (output) => out.next(output));
      out.add(() => relay.letGo());
      out.add(
        node(relay.commands$).subscribe({ next: (output) => relay.hear(output), error: (error) => out.error(error) }),
      );
      return subscribeQueued(commands$, (command) => relay.receive(command));
    });
}

/** Stands between a node and its supervisor. It adds commands of its own, so it keeps its own count of tickets. */
class Relay {
  readonly commands$ = new Subject<Sequenced>();
  private lookout?: ChangeDetector;
  private memory: NodeState;
  /** It waits for a look, as what changed between a launch and a later first look would never be seen. */
  private start?: Command;
  private received = 0;
  private sent = 0;
  private latest?: Report;

  constructor(
    private readonly spec: NodeSpec,
    private readonly context: WatchContext,
    private readonly emit: (output: NodeOutput) => void,
  ) {
    this.memory = context.state;
    this.post(spec);
  }

  receive(command: Sequenced): void {
    this.received = command.seq;
    if (command.type === 'start' && this.lookout && !this.memory.held) {
      this.start = command;
      this.lookout.demand(false);
      return this.report();
    }
    this.send(command);
    if (command.type === 'halt' || command.type === 'stop') this.standDown(command.cause);
    else if (command.type === 'reconfigure') this.post(command.spec);
    else if (command.type === 'review' && this.memory.wanted && !this.memory.held) this.lookout?.demand(true);
  }

  hear(output: NodeOutput): void {
    if (output.type === 'report') {
      this.latest = output;
      return this.report();
    }
    if (output.type === 'memory' && output.path === this.spec.path) this.memory = output.memory;
    this.emit(output);
  }

  letGo(): void {
    this.start = undefined;
    this.lookout?.rest();
  }

  /** Across a restart it goes on listening, which costs less than to begin again. */
  private standDown(cause: Cause): void {
    this.start = undefined;
    if (!isRestart(cause)) this.letGo();
  }

  private post(spec: NodeSpec): void {
    const { host, watchFingerprint } = this.context;
    this.lookout?.rest();
    this.lookout = undefined;
    if (spec.kind !== 'script' && spec.watch) {
      const post = { host, spec, fileset: spec.watch, scope: watchFingerprint(spec) };
      this.lookout = new ChangeDetector({ ...post, memory: () => this.memory, tell: (news) => this.tell(news) });
    }
    if (this.start && this.lookout) this.lookout.demand(false);
    else if (this.start) this.tell(undefined);
  }

  private tell(news: FilesChanged | undefined): void {
    const { start } = this;
    this.start = undefined;
    // In one turn of the queue, so that the node has both before anything comes of the first.
    enqueue(() => {
      if (news) this.send(news);
      if (start) this.send(start);
      this.report();
    });
  }

  private send(command: Command): void {
    this.commands$.next({ ...command, seq: ++this.sent });
  }

  private report(): void {
    const { latest, received: ticket } = this;
    if (this.start) this.emit({ type: 'report', seq: ticket, condition: { is: 'pending' }, activity: 'acting' });
    else if (latest?.seq === this.sent)
      this.emit({ ...latest, seq: ticket, activity: this.lookout?.isAwaited ? 'acting' : latest.activity });
  }
}
