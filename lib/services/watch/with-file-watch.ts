import { Observable, Subject } from 'rxjs';
import { type Cause, isRestart } from '../../model/events';
import { isHeld } from '../../model/intent';
import type { Command, NodeOutput, NodeReport, Sequenced, TreeNode } from '../../model/node';
import type { NodeState } from '../../model/node-state';
import type { CommandSpec, NodeSpec, WatchSpec } from '../../model/spec';
import { subscribeQueued, enqueue } from '../../model/trampoline';
import { watchFingerprint } from '../fingerprint';
import type { NodeContext } from '../kind';
import { ChangeDetector, type FilesChanged } from './change-detector';

/** Wraps a node so that it is told when its `watch` files change. A reload may add or remove the watch. */
export function withFileWatch(node: TreeNode, spec: CommandSpec | WatchSpec, context: NodeContext): TreeNode {
  return (commands$) =>
    new Observable<NodeOutput>((out) => {
      const relay = new WatchRelay(spec, context, (output) => out.next(output));
      out.add(() => relay.close());
      out.add(
        node(relay.commands$).subscribe({
          next: (output) => relay.onOutput(output),
          error: (error) => out.error(error),
        }),
      );
      return subscribeQueued(commands$, (command) => relay.receive(command));
    });
}

/** Stands between a node and its supervisor. It adds commands of its own, so it renumbers `seq` both ways. */
class WatchRelay {
  readonly commands$ = new Subject<Sequenced>();
  private detector?: ChangeDetector;
  private nodeState: NodeState;
  /** A start is held back until a scan is done, or a change between the launch and the first scan would be missed. */
  private start?: Command;
  private received = 0;
  private sent = 0;
  private latest?: NodeReport;

  constructor(
    private readonly spec: CommandSpec | WatchSpec,
    private readonly context: NodeContext,
    private readonly emit: (output: NodeOutput) => void,
  ) {
    this.nodeState = context.state;
    this.configure(spec);
  }

  receive(command: Sequenced): void {
    this.received = command.seq;
    if (command.type === 'start' && this.detector && !isHeld(this.nodeState.intent)) {
      this.start = command;
      this.detector.requestScan(false);
      return this.report();
    }
    this.send(command);
    if (command.type === 'halt' || command.type === 'stop') this.onStop(command.cause);
    else if (command.type === 'reconfigure') this.configure(command.spec);
    else if (command.type === 'review' && command.reason !== 'resume' && this.nodeState.intent.want === 'run')
      this.detector?.requestScan(true);
  }

  onOutput(output: NodeOutput): void {
    if (output.type === 'report') {
      this.latest = output;
      return this.report();
    }
    if (output.type === 'state' && output.path === this.spec.path) this.nodeState = output.state;
    this.emit(output);
  }

  close(): void {
    this.start = undefined;
    this.detector?.stop();
  }

  /** The watcher stays on across a restart, which costs less than setting it up again. */
  private onStop(cause: Cause): void {
    this.start = undefined;
    if (!isRestart(cause)) this.close();
  }

  private configure(spec: NodeSpec): void {
    const { host } = this.context;
    this.detector?.stop();
    this.detector = undefined;
    if ('watch' in spec && spec.watch) {
      const options = { host, spec, fileset: spec.watch, scope: watchFingerprint(spec) };
      this.detector = new ChangeDetector({
        ...options,
        nodeState: () => this.nodeState,
        onScan: (changed) => this.onScan(changed),
      });
    }
    if (this.start && this.detector) this.detector.requestScan(false);
    else if (this.start) this.onScan(undefined);
  }

  private onScan(changed: FilesChanged | undefined): void {
    const { start } = this;
    this.start = undefined;
    // Both go in one task of the queue, so that the node has the start before it acts on the change.
    enqueue(() => {
      if (changed) this.send(changed);
      if (start) this.send(start);
      this.report();
    });
  }

  private send(command: Command): void {
    this.commands$.next({ ...command, seq: ++this.sent });
  }

  private report(): void {
    const { latest, received: seq } = this;
    if (this.start) this.emit({ type: 'report', seq, condition: { is: 'pending' }, activity: 'acting' });
    else if (latest?.seq === this.sent)
      this.emit({ ...latest, seq, activity: this.detector?.isAwaited ? 'acting' : latest.activity });
  }
}
