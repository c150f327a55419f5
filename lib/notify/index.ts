import { join } from 'node:path';
import { type Observable, Subscription } from 'rxjs';
import type { NotifySpec } from '../model/notify-spec';
import { isWithin, parentOf } from '../model/spec-tree';
import type { Config } from '../model/config';
import { redactorFor } from '../redact/redactor';
import type { Runtime } from '../runtime/runtime';
import type { Redact } from '../redact/passwords';
import { statusOf } from '../query/status';
import { isFinal } from '../runtime/exit-code';
import { explain } from '../query/why/explain';
import { readJournal } from '../store/journal';
import { channelsOf, LONGEST_TRY } from './channels';
import type { Storyteller } from './message';
import { type Notice, noticesOfEvent, noticesOfMatch, type Subject, subjectsOf } from './notices';
import { Notifier, type Setup } from './notifier';

/** How long a daemon whose tree has ended stays to say so. */
const FAREWELL = 10_000;
/** A retry that falls due before cron's next run is better made now. */
const CRON_SLACK = 60_000;

interface Terms extends Setup {
  readonly hide: Redact;
  readonly subjects: ReadonlyMap<string, Subject>;
}

/** Tells people what happens in a runtime. Call `seal` before the runtime is closed, and `close` after. */
export class Notifications {
  private readonly listening = new Subscription();
  private hasEnded = false;

  /** Before the first cycle. A daemon tries at once whatever an earlier run left unsent. */
  static async open(runtime: Runtime, config: Config, settings: NotifySpec): Promise<Notifications> {
    const terms = termsOf(runtime, config, settings);
    const isResident = runtime.role === 'daemon';
    const notifier = await Notifier.open(terms, {
      clock: runtime.host.clock,
      log: runtime.log,
      isResident,
      storyteller: () => notifications.storyteller(),
    });
    const notifications: Notifications = new Notifications(runtime, notifier, terms);
    if (isResident) void notifier.deliver(Infinity);
    return notifications;
  }

  private constructor(
    private readonly runtime: Runtime,
    private readonly notifier: Notifier,
    private terms: Terms,
  ) {
    const listen = <Thing extends { path: string }>(
      things$: Observable<Thing>,
      noticesOf: (thing: Thing, settings: NotifySpec, subject: Subject) => Notice[],
    ): Subscription =>
      things$.subscribe((thing) => {
        const { settings, subjects, hide } = this.terms;
        for (const notice of noticesOf(thing, settings, subjects.get(thing.path) ?? {})) {
          const { headline, summary, output } = notice;
          notifier.note({ ...notice, headline: hide(headline), summary: hide(summary), output: output.map(hide) });
        }
      });
    this.listening.add(listen(runtime.events$, noticesOfEvent));
    this.listening.add(listen(runtime.matches$, noticesOfMatch));
  }

  /** New settings may be just what a waiting message needs, so each is tried at once. */
  async follow(config: Config, settings: NotifySpec): Promise<void> {
    this.terms = termsOf(this.runtime, config, settings);
    await this.notifier.follow(this.terms);
    void this.notifier.deliver(Infinity);
  }

  seal(): Promise<void> {
    const { role, tree, config, capture } = this.runtime;
    capture.scanning.report();
    this.listening.unsubscribe();
    this.hasEnded = role === 'daemon' && isFinal(tree.endCause, config.settings);
    return this.notifier.seal(this.hasEnded ? 'final' : 'passing');
  }

  /** Only `single`, and a daemon whose tree has ended of its own accord, stay to send. An operator is not kept waiting. */
  async close(): Promise<void> {
    const { notifier, hasEnded, runtime } = this;
    if (hasEnded || runtime.role === 'single') {
      const limit = runtime.host.clock.schedule(() => void notifier.stop(), hasEnded ? FAREWELL : LONGEST_TRY);
      await notifier.deliver(hasEnded ? Infinity : CRON_SLACK);
      limit.unsubscribe();
    }
    await notifier.stop();
  }

  private async storyteller(): Promise<Storyteller> {
    const { runtime } = this;
    const all = await statusOf(runtime.snapshot(), undefined);
    const journal = readJournal(runtime.paths.journal);
    return (path) => {
      // A step has no status but as part of its watch.
      const top = this.terms.subjects.get(path)?.isStep ? parentOf(path) : path;
      const nodes = all.filter((node) => isWithin(node.path, top));
      return explain({ nodes, journal }, runtime.host.clock.wall()).map(this.terms.hide);
    };
  }
}

function termsOf({ paths: places, host }: Runtime, config: Config, settings: NotifySpec): Terms {
  const hide = redactorFor(config).output;
  return {
    settings,
    hide,
    channels: channelsOf(settings, hide, host.clock),
    stash: settings.stash === undefined ? `${places.store}.stash` : join(settings.stash, places.treeId),
    subjects: subjectsOf(config.root),
  };
}
