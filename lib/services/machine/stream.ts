import {
  BehaviorSubject,
  distinctUntilChanged,
  EMPTY,
  map,
  merge,
  Observable,
  scan,
  Subject,
  switchMap,
  take,
  timer,
} from 'rxjs';
import type { Clock } from '../../model/host';
import type { NodeOutput, NodeReport, Sequenced, TreeNode } from '../../model/node';
import type { NodeState } from '../../model/node-state';
import type { ServiceSpec } from '../../model/spec';
import { afterCommit, enqueue, subscribeQueued } from '../../model/trampoline';
import type { Driver } from './driver';
import { activityOf, conditionOf } from './report';
import { type Transition, transition } from './transition';
import type { Result, Rules, Service, ServiceEvent } from './types';

interface ServiceParts<Spec> {
  readonly clock: Clock;
  readonly state: NodeState;
  readonly rulesOf: (spec: Spec) => Rules;
  readonly createDriver: () => Driver<Spec>;
}

/** A service as a stream: its supervisor's commands and the results of its own operations, folded by `transition`. */
export function service<Spec extends ServiceSpec>(spec: Spec, parts: ServiceParts<Spec>): TreeNode {
  const { clock, state, rulesOf, createDriver } = parts;
  return (commands$) =>
    new Observable<NodeOutput>((out) => {
      const driver = createDriver();
      const initial: Service = {
        spec,
        rules: rulesOf(spec),
        node: state,
        work: { doing: 'nothing' },
        backoff: { deaths: 0 },
      };
      const service$ = new BehaviorSubject(initial);
      const results$ = new Subject<Result>();
      let seq = 0;
      let reported: NodeReport | undefined;

      function eventOf(command: Sequenced): ServiceEvent {
        seq = command.seq;
        if (command.type === 'request') throw new Error(`${spec.path} has no children to pass a request to`);
        if (command.type !== 'reconfigure') return command;
        // A node never changes its kind: a reload removes the old node and adds a new one.
        const next = command.spec as Spec;
        return { type: 'reconfigure', spec: next, rules: rulesOf(next) };
      }

      function publish({ service: next, effects }: Transition): void {
        if (next.node !== service$.value.node) out.next({ type: 'state', path: spec.path, state: next.node });
        for (const effect of effects) {
          if (effect.type === 'event') out.next(effect);
          else driver.signal(next.spec as Spec, effect.request, next.node);
        }
        // An operation that has its result at once is folded within this call, so only the last state is reported.
        service$.next(next);
        const report = reportOf(service$.value, seq);
        if (!reported || !isSame(report, reported)) out.next((reported = report));
      }

      const operations$ = service$.pipe(
        distinctUntilChanged((before, now) => before.work === now.work),
        switchMap((current) => perform(current, driver, clock)),
      );
      const queued$ = new Observable<Sequenced>((to) => subscribeQueued(commands$, (command) => to.next(command)));
      const transitions$ = merge(queued$.pipe(map(eventOf)), results$).pipe(
        scan((last: Transition, event) => transition(last.service, event, { now: clock.now(), wall: clock.wall() }), {
          service: initial,
          effects: [],
        }),
      );
      out.add(operations$.subscribe(results$));
      return transitions$.subscribe({ next: publish, error: (error) => out.error(error) });
    });
}

function perform<Spec>({ spec, work, node }: Service, driver: Driver<Spec>, clock: Clock): Observable<Result> {
  const own = spec as Spec;
  switch (work.doing) {
    case 'inspect':
      return resultOf(driver.inspect(own, work, node));
    case 'delay':
      return resultOf(timer(work.milliseconds, clock).pipe(map(() => ({ type: 'elapsed' }))));
    case 'launch':
      return onceStored(() => resultOf(driver.launch(own, work, node)));
    case 'await_ready':
      return resultOf(driver.await_ready(own, work, node));
    case 'monitor':
      return resultOf(driver.monitor(own, work, node));
    case 'stop':
      return onceStored(() => resultOf(driver.stop(own, work, node)));
    case 'await_start':
    case 'await_decision':
    case 'nothing':
      return EMPTY;
  }
}

/** A result that comes later goes through the tree's queue, so that it cannot interrupt another node's step. */
function resultOf(operation$: Observable<Result>): Observable<Result> {
  return new Observable((to) => {
    let isLater = false;
    const deliver = (result: Result): void => (isLater ? enqueue(() => to.next(result)) : to.next(result));
    to.add(operation$.pipe(take(1)).subscribe({ next: deliver, error: (error) => to.error(error) }));
    isLater = true;
  });
}

/** What changes the system waits until the decision to do it has been stored, so that a successor knows of it. */
function onceStored(begin: () => Observable<Result>): Observable<Result> {
  return new Observable((to) => afterCommit(() => to.closed || begin().subscribe(to)));
}

function reportOf(current: Service, seq: number): NodeReport {
  return { type: 'report', seq, condition: conditionOf(current), activity: activityOf(current) };
}

function isSame(one: NodeReport, other: NodeReport): boolean {
  const hasFault = ({ condition }: NodeReport): boolean => 'fault' in condition && condition.fault !== undefined;
  const isAlike = one.condition.is === other.condition.is && hasFault(one) === hasFault(other);
  return isAlike && one.seq === other.seq && one.activity === other.activity;
}
