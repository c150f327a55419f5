import { EMPTY, map, Observable, scan, Subject, type Subscription, switchMap, timer } from 'rxjs';
import type { Clock, Host } from '../../model/host';
import type { NodeOutput, NodeReport, Sequenced, TreeNode } from '../../model/node';
import type { NodeState } from '../../model/node-state';
import type { ServiceSpec } from '../../model/spec';
import { afterCommit, enqueue, subscribeQueued } from '../../model/trampoline';
import { fingerprint, repointed } from '../fingerprint';
import type { Driver } from './driver';
import { sleepOf } from './due-times';
import { activityOf, conditionOf } from './report';
import { type Transition, transition } from './transition';
import type { Result, Rules, Service, ServiceEvent, Work } from './types';

interface ServiceParts<Spec> {
  readonly host: Pick<Host, 'clock' | 'realPathOf'>;
  readonly state: NodeState;
  readonly rulesOf: (spec: Spec) => Rules;
  readonly createDriver: () => Driver<Spec>;
}

/** A service as a stream: its supervisor's commands and the results of its own operations, folded by `transition`. */
export function service<Spec extends ServiceSpec>(spec: Spec, parts: ServiceParts<Spec>): TreeNode {
  const { host, state, rulesOf, createDriver } = parts;
  const { clock } = host;
  return (commands$) =>
    new Observable<NodeOutput>((out) => {
      const driver = createDriver();
      const events$ = new Subject<ServiceEvent>();
      const newWork$ = new Subject<Service>();
      let current: Service = {
        spec,
        rules: rulesOf(spec),
        node: state,
        work: { doing: 'nothing' },
        backoff: { deaths: 0 },
      };
      let given = spec;
      let seq = 0;
      let reported: NodeReport | undefined;
      let alarm: Subscription | undefined;

      function eventOf(command: Sequenced): ServiceEvent {
        seq = command.seq;
        if (command.type === 'request' || command.type === 'await_job')
          throw new Error(`${spec.path} is no supervisor, and cannot take ${command.type}`);
        if (command.type !== 'reconfigure') return command;
        // A node never changes its kind: a reload removes the old node and adds a new one.
        const next = command.spec === given ? (current.spec as Spec) : (given = command.spec as Spec);
        return { type: 'reconfigure', spec: next, rules: rulesOf(next) };
      }

      function publish({ service: next, effects }: Transition): void {
        const before = current;
        current = next;
        if (next.node !== before.node) out.next({ type: 'state', path: spec.path, state: next.node });
        for (const effect of effects) {
          if (effect.type === 'event') out.next(effect);
          else driver.signal(next.spec as Spec, effect.request, next.node);
        }
        // An operation that has its result at once is folded within this call, so only the last state is reported.
        if (next.work !== before.work) newWork$.next(next);
        const report = reportOf(current, seq);
        if (!reported || !isSame(report, reported)) out.next((reported = report));
        if (alarm ?? current.node.bookmark) setAlarm();
      }

      function setAlarm(): void {
        const sleep = sleepOf(current, clock.wall());
        const ring = (): void => enqueue(() => events$.next({ type: 'alarm' }));
        alarm?.unsubscribe();
        alarm = sleep === undefined ? undefined : clock.schedule(ring, sleep);
        out.add(alarm);
      }

      function step({ service: before }: Transition, event: ServiceEvent): Transition {
        const next = transition(before, event, { now: clock.now(), wall: clock.wall() });
        const { work } = next.service;
        const isLaunch = (work.doing === 'launch' || work.doing === 'launch_replacement') && work !== before.work;
        return isLaunch ? { ...next, service: followingLink(next.service, host) } : next;
      }

      const transitions$ = events$.pipe(scan(step, { service: current, effects: [] }));
      out.add(transitions$.subscribe({ next: publish, error: (error) => out.error(error) }));
      out.add(newWork$.pipe(switchMap((next) => perform(next, driver, clock))).subscribe(events$));
      return subscribeQueued(commands$, (command) => events$.next(eventOf(command)));
    });
}

/** A launch runs the release that its link leads to by then, so a later reload need not restart it for that. */
function followingLink(launching: Service, host: Pick<Host, 'realPathOf'>): Service {
  const { link } = launching.spec;
  if (!link) return launching;
  const spec = repointed(launching.spec, host.realPathOf(link.folder));
  if (launching.work.doing === 'launch_replacement') return { ...launching, spec };
  return { ...launching, spec, node: { ...launching.node, fingerprint: fingerprint(spec) } };
}

function perform<Spec>({ spec, work, node }: Service, driver: Driver<Spec>, clock: Clock): Observable<Result> {
  // The compiler cannot follow a lookup through to its argument.
  const operations = driver as unknown as Record<Work['doing'], (...args: unknown[]) => Observable<Result>>;
  switch (work.doing) {
    case 'delay':
      return resultOf(timer(work.milliseconds, clock).pipe(map(() => ({ type: 'elapsed' }))));
    case 'inspect':
    case 'await_ready':
    case 'await_replacement':
    case 'monitor':
    case 'stand_by':
      return resultOf(operations[work.doing](spec, work, node));
    case 'before_start':
    case 'launch':
    case 'launch_replacement':
    case 'reload':
    case 'retire':
    case 'stop':
      return onceStored(() => resultOf(operations[work.doing](spec, work, node)));
    case 'await_start':
    case 'await_decision':
    case 'nothing':
      return EMPTY;
  }
}

/** Takes the first result. One that comes later goes through the tree's queue, so as not to interrupt another step. */
function resultOf(operation$: Observable<Result>): Observable<Result> {
  return new Observable((to) => {
    let isLater = false;
    const next = (result: Result): void => {
      const deliver = (): void => (to.next(result), to.complete());
      if (isLater) enqueue(deliver);
      else deliver();
    };
    to.add(operation$.subscribe({ next, error: (error) => to.error(error) }));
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
