import { mergeAll, Subject, Subscription } from 'rxjs';
import type { Config } from '../../model/config';
import type { TreeEvent } from '../../model/events';
import { isFinal } from '../../runtime/exit-code';
import { messageOf } from '../../util/errors';
import { type EventsContext, RUN_ENDS } from './event';
import { ListenerRegistry, listenersOf } from './listener-registry';
import { OnDemandEvents } from './on-demand-events';
import { restartAdopted } from './restart-adopted';
import { acceptAny, loadResultHandler, type Print, type ResultHandler } from './result-handlers';
import { StateEvents } from './state-events';

/** supervisord's event listeners, over any tree. */
export class EventListeners {
  private readonly registry: ListenerRegistry;
  private readonly stateEvents: StateEvents;
  private readonly onDemand: OnDemandEvents;
  private readonly configured$ = new Subject<void>();
  private readonly subscriptions = new Subscription();
  private handlers = new Map<string, ResultHandler>();
  private seen?: { readonly config: Config; readonly isStarted: boolean };

  constructor(
    private readonly context: EventsContext,
    private readonly print: Print,
  ) {
    this.registry = new ListenerRegistry(context);
    this.onDemand = new OnDemandEvents(context, this.registry);
    this.stateEvents = new StateEvents((path) => context.tree.stateOf(path), this.registry.publish);
  }

  /** Call this before the tree takes on the config. Returns a message for each result handler that did not load. */
  async prepare({ root }: Config): Promise<string[]> {
    const handlers = new Map<string, ResultHandler>();
    const problems: string[] = [];
    for (const [path, { resultHandler }] of listenersOf(root)) {
      try {
        if (resultHandler) handlers.set(path, await loadResultHandler(resultHandler, this.print));
      } catch (error) {
        handlers.set(path, acceptAny);
        problems.push(`${path} has no result handler: ${messageOf(error)}`);
      }
    }
    this.handlers = handlers;
    if (!this.seen) this.begin();
    return problems;
  }

  sendRemoteEvent(type: string, data: string): void {
    this.enqueue(() => this.registry.publish({ name: 'REMOTE_COMMUNICATION', payload: `type:${type}\n${data}` }));
  }

  close(): void {
    this.subscriptions.unsubscribe();
    this.registry.configure(new Map());
    this.onDemand.configure([]);
  }

  private begin(): void {
    const { context, subscriptions, stateEvents } = this;
    const { config, tree } = context;
    this.seen = { config, isStarted: tree.isStarted };
    this.configure(config, true);
    stateEvents.setRunning(tree.isStarted);
    subscriptions.add(context.events$.subscribe((event) => this.onTreeEvent(event)));
    subscriptions.add(tree.changed$.subscribe(() => this.onTreeChanged()));
    const cycled$ = context.cycles$.pipe(mergeAll());
    subscriptions.add(cycled$.subscribe(() => this.enqueue(() => stateEvents.queryMonitors())));
    subscriptions.add(restartAdopted(context, this.configured$));
  }

  private onTreeChanged(): void {
    const { seen, context, stateEvents } = this;
    const { config } = context;
    const { isStarted } = context.tree;
    this.seen = { config, isStarted };
    this.enqueue(() => {
      if (config !== seen?.config) this.configure(config, false);
      if (isStarted !== seen?.isStarted) stateEvents.setRunning(isStarted);
      stateEvents.review();
    });
  }

  private onTreeEvent(event: TreeEvent): void {
    const { type, path, cause } = event;
    const { capture, config } = this.context;
    // Listeners must get a run's last output before the event for its end.
    if (RUN_ENDS.includes(type) && event.pid !== undefined) capture.drain(path);
    const endsAll = (cause.kind === 'gave_up' || cause.kind === 'ended') && cause.path === config.root.path;
    this.enqueue(() => {
      if (endsAll && isFinal(cause, config.settings)) this.stateEvents.setRunning(false);
      this.registry.follow(event);
      this.stateEvents.follow(event);
    });
  }

  private configure({ root }: Config, isFirst: boolean): void {
    this.registry.configure(listenersOf(root), this.handlers);
    this.stateEvents.configure(root, isFirst);
    this.onDemand.configure(this.stateEvents.processes.values());
    this.configured$.next();
  }

  /** Output arrives in microtasks, so everything else is queued the same way to keep the events in order. */
  private enqueue(action: () => void): void {
    queueMicrotask(() => this.subscriptions.closed || action());
  }
}
