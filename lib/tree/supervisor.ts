import { Observable, Subject, type Subscription } from 'rxjs';
import type { Clock } from '../model/host';
import type { NodeOutput, Sequenced, TreeNode } from '../model/node';
import type { NodeState } from '../model/node-state';
import type { NodeSpec, SupervisorSpec } from '../model/spec';
import { subscribeQueued } from '../model/trampoline';
import type { Effect } from './state';
import { initialState, type SupervisorMessage, step } from './step';

interface SupervisorContext {
  readonly clock: Clock;
  readonly state: NodeState;
  readonly build: (spec: NodeSpec) => TreeNode;
}

interface MountedChild {
  readonly commands$: Subject<Sequenced>;
  readonly subscription: Subscription;
}

/** A supervisor as a stream: commands from above and reports from below go through one mailbox to `step`. */
export function supervisor(spec: SupervisorSpec, { clock, state: node, build }: SupervisorContext): TreeNode {
  return (commands$) =>
    new Observable<NodeOutput>((out) => {
      const state = initialState(spec, node);
      const mailbox$ = new Subject<SupervisorMessage>();
      const children = new Map<string, MountedChild>();

      function mount(child: NodeSpec): void {
        const childCommands$ = new Subject<Sequenced>();
        const subscription = build(child)(childCommands$).subscribe({
          next: (output) =>
            output.type === 'report'
              ? mailbox$.next({ type: 'child_report', child: child.name, report: output })
              : out.next(output),
          error: (error) => out.error(error),
        });
        children.set(child.name, { commands$: childCommands$, subscription });
      }

      function apply(effect: Effect): void {
        switch (effect.type) {
          case 'send':
            return children.get(effect.child)?.commands$.next(effect.command);
          case 'emit':
            return out.next(effect.output);
          case 'mount':
            return mount(effect.spec);
          case 'unmount':
            children.get(effect.child)?.subscription.unsubscribe();
            children.delete(effect.child);
        }
      }

      out.add(
        subscribeQueued(mailbox$, (message) => {
          step(state, message, { now: clock.now(), wall: clock.wall() }).forEach(apply);
        }),
      );
      spec.children.forEach(mount);
      out.add(commands$.subscribe((command) => mailbox$.next(command)));
      return () => children.forEach((child) => child.subscription.unsubscribe());
    });
}
