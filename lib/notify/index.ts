import { join } from 'node:path';
import { type Observable, Subscription } from 'rxjs';
import type { Config } from '../model/config';
import type { NotifySpec } from '../model/notify-spec';
import { isWithin, parentOf } from '../model/spec-tree';
import { statusOf } from '../query/status';
import { explain } from '../query/why/explain';
import type { Redact } from '../redact/passwords';
import { redactorFor } from '../redact/redactor';
import { isFinal } from '../runtime/exit-code';
import type { Runtime } from '../runtime/runtime';
import { readJournal } from '../store/journal';
import { type Alert, alertsOfEvent, alertsOfMatch, type AlertSource, sourcesOf } from './alerts';
import { channelsOf, SEND_TIMEOUT_MS } from './channels';
import type { StoryOf } from './message';
import { Notifier, type NotifierConfig } from './notifier';

/** How long a daemon whose tree has ended stays to send its last messages. */
const FINAL_SEND_TIMEOUT_MS = 10_000;
/** A retry that falls due before cron's next run is better made now. */
const CRON_SLACK_MS = 60_000;

interface NotifyConfig extends NotifierConfig {
  readonly redact: Redact;
  readonly sources: ReadonlyMap<string, AlertSource>;
}

/** Sends notifications of a runtime's events. Call `seal` before the runtime is closed, and `close` after. */
export class Notifications {
  private readonly subscriptions = new Subscription();
  private hasEnded = false;

  /** Call before the first cycle. A daemon tries at once whatever an earlier run left unsent. */
  static async open(runtime: Runtime, config: Config, settings: NotifySpec): Promise<Notifications> {
    const notifyConfig = notifyConfigOf(runtime, config, settings);
    const isDaemon = runtime.role === 'daemon';
    const notifier = await Notifier.open(notifyConfig, {
      clock: runtime.host.clock,
      log: runtime.log,
      isDaemon,
      loadStories: () => notifications.loadStories(),
    });
    const notifications: Notifications = new Notifications(runtime, notifier, notifyConfig);
    if (isDaemon) void notifier.deliver(Infinity);
    return notifications;
  }

  private constructor(
    private readonly runtime: Runtime,
    private readonly notifier: Notifier,
    private notifyConfig: NotifyConfig,
  ) {
    const listen = <Value extends { path: string }>(
      values$: Observable<Value>,
      alertsOf: (value: Value, settings: NotifySpec, source: AlertSource) => Alert[],
    ): Subscription =>
      values$.subscribe((value) => {
        const { settings, sources, redact } = this.notifyConfig;
        const source = sources.get(value.path) ?? { service: runtime.tree.mounted.get(value.path)?.spec };
        for (const alert of alertsOf(value, settings, source)) {
          const { headline, summary, output } = alert;
          notifier.add({ ...alert, headline: redact(headline), summary: redact(summary), output: output.map(redact) });
        }
      });
    this.subscriptions.add(listen(runtime.events$, alertsOfEvent));
    this.subscriptions.add(listen(runtime.matches$, alertsOfMatch));
  }

  /** New settings may be just what a waiting message needs, so each is tried at once. */
  async reconfigure(config: Config, settings: NotifySpec): Promise<void> {
    this.notifyConfig = notifyConfigOf(this.runtime, config, settings);
    await this.notifier.reconfigure(this.notifyConfig);
    void this.notifier.deliver(Infinity);
  }

  seal(): Promise<void> {
    const { role, tree, config, capture } = this.runtime;
    capture.scanning.report();
    this.subscriptions.unsubscribe();
    this.hasEnded = role === 'daemon' && isFinal(tree.endCause, config.settings);
    return this.notifier.seal(this.hasEnded ? 'final' : 'passing');
  }

  /** Only `single`, and a daemon whose tree ended by itself, stay to send, so that no operator is kept waiting. */
  async close(): Promise<void> {
    const { notifier, hasEnded, runtime } = this;
    if (hasEnded || runtime.role === 'single') {
      const timeout = hasEnded ? FINAL_SEND_TIMEOUT_MS : SEND_TIMEOUT_MS;
      const limit = runtime.host.clock.schedule(() => void notifier.stop(), timeout);
      await notifier.deliver(hasEnded ? Infinity : CRON_SLACK_MS);
      limit.unsubscribe();
    }
    await notifier.stop();
  }

  private async loadStories(): Promise<StoryOf> {
    const { runtime } = this;
    const all = await statusOf(runtime.snapshot(), undefined);
    const journal = readJournal(runtime.paths.journal);
    return (path) => {
      // A step has a status only as part of its watch.
      const top = this.notifyConfig.sources.get(path)?.isStep ? parentOf(path) : path;
      const nodes = all.filter((node) => isWithin(node.path, top));
      return explain({ nodes, journal }, runtime.host.clock.wall()).map(this.notifyConfig.redact);
    };
  }
}

function notifyConfigOf({ paths, host }: Runtime, config: Config, settings: NotifySpec): NotifyConfig {
  const redact = redactorFor(config).output;
  return {
    settings,
    redact,
    channels: channelsOf(settings, redact, host.clock),
    stash: settings.stash === undefined ? `${paths.store}.stash` : join(settings.stash, paths.treeId),
    sources: sourcesOf(config.root),
  };
}
