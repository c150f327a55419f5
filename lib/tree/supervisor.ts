import { Observable, Subject, type Subscription } from 'rxjs';
import type { Clock } from '../model/host';
import type { NodeOutput, Sequenced, TreeNode } from '../model/node';
import type { NodeState } from '../model/node-state';
import type { NodeSpec, ParentSpec } from '../model/spec';
import { subscribeQueued } from '../model/trampoline';
import { isInPlace } from './ordering';
import type { Schedule, SupervisorEffect } from './state';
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

const ALL_AT_ONCE: Schedule = { supervises: () => true, isUp: ({ dirty }) => dirty.children.every(isInPlace) };

/** A supervisor as a stream: commands from above and reports from below go through one mailbox to `step`. */
export function supervisor(
  spec: ParentSpec,
  { clock, state: node, build }: SupervisorContext,
  createSchedule = () => ALL_AT_ONCE,
): TreeNode {
  return (commands$) =>
    new Observable<NodeOutput>((out) => {
      const state = initialState(spec, node, createSchedule());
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

      function apply(effect: SupervisorEffect): void {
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
