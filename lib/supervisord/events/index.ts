import { mergeAll, Subject, Subscription } from 'rxjs';
import { messageOf } from '../../util/errors';
import type { EventType, TreeEvent } from '../../model/events';
import type { Config } from '../../model/config';
import { isFinal } from '../../runtime/exit-code';
import { loadPlugin, type PluginFunction } from '../plugin';
import { Announcer } from './announcer';
import { Feeds } from './feeds';
import { listenersOf, Pools } from './pools';
import type { Scene } from './context';
import { takeovers } from './takeover';

const ENDS: readonly EventType[] = ['stopped', 'died', 'exited', 'failed'];

/** supervisord's event listeners, over any tree. */
export class EventListeners {
  private readonly pools: Pools;
  private readonly announcer: Announcer;
  private readonly feeds: Feeds;
  private readonly arranged$ = new Subject<void>();
  private readonly subscriptions = new Subscription();
  private handlers = new Map<string, PluginFunction>();
  private seen?: { readonly config: Config; readonly isStarted: boolean };

  constructor(private readonly scene: Scene) {
    this.pools = new Pools(scene);
    this.feeds = new Feeds(scene, this.pools);
    this.announcer = new Announcer(
      (path) => scene.tree.stateOf(path),
      (notice) => this.pools.publish(notice),
    );
  }

  /** Before the tree takes on this config. Returns the result handlers that could not be loaded. */
  async prepare({ root }: Config): Promise<string[]> {
    const handlers = new Map<string, PluginFunction>();
    const problems: string[] = [];
    for (const [path, { resultHandler }] of listenersOf(root)) {
      try {
        if (resultHandler) handlers.set(path, await loadPlugin(resultHandler));
      } catch (error) {
        problems.push(`${path} has no result handler: ${messageOf(error)}`);
      }
    }
    this.handlers = handlers;
    if (!this.seen) this.begin();
    return problems;
  }

  sendRemoteEvent(type: string, data: string): void {
    this.inTurn(() => this.pools.publish({ name: 'REMOTE_COMMUNICATION', payload: `type:${type}\n${data}` }));
  }

  close(): void {
    this.subscriptions.unsubscribe();
    this.pools.arrange(new Map());
    this.feeds.arrange([]);
  }

  private begin(): void {
    const { scene, subscriptions, announcer } = this;
    const { config, tree } = scene;
    this.seen = { config, isStarted: tree.isStarted };
    this.arrange(config, true);
    announcer.setRunning(tree.isStarted);
    subscriptions.add(scene.events$.subscribe((event) => this.hear(event)));
    subscriptions.add(tree.changed$.subscribe(() => this.look()));
    subscriptions.add(scene.cycles$.pipe(mergeAll()).subscribe(() => this.inTurn(() => announcer.query())));
    subscriptions.add(takeovers(scene, this.arranged$));
  }

  private look(): void {
    const { seen, scene, announcer } = this;
    const { config } = scene;
    const { isStarted } = scene.tree;
    this.seen = { config, isStarted };
    this.inTurn(() => {
      if (config !== seen?.config) this.arrange(config, false);
      if (isStarted !== seen?.isStarted) announcer.setRunning(isStarted);
      announcer.review();
    });
  }

  private hear(event: TreeEvent): void {
    const { type, path, cause } = event;
    const { capture, config } = this.scene;
    // A run's last words come before the news of its end.
    if (ENDS.includes(type) && event.pid !== undefined) capture.drain(path);
    const endsAll = (cause.kind === 'gave_up' || cause.kind === 'ended') && cause.path === config.root.path;
    this.inTurn(() => {
      if (endsAll && isFinal(cause, config.settings)) this.announcer.setRunning(false);
      this.pools.follow(event);
      this.announcer.follow(event);
    });
  }

  private arrange({ root }: Config, isFirst: boolean): void {
    this.pools.arrange(listenersOf(root), this.handlers);
    this.announcer.arrange(root, isFirst);
    this.feeds.arrange(this.announcer.lives.values());
    this.arranged$.next();
  }

  /** Output reaches us in microtasks. All else joins that queue, so that we hear of everything in order. */
  private inTurn(action: () => void): void {
    queueMicrotask(() => this.subscriptions.closed || action());
  }
}
