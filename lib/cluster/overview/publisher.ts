import { merge } from 'rxjs';
import { redactorFor } from '../../redact/redactor';
import { exitCodeOf } from '../../runtime/exit-code';
import { messageOf } from '../../util/errors';
import type { MemberContext } from '../context';
import type { Etcd, Write } from '../etcd/client';
import { EtcdError, RESOURCE_EXHAUSTED } from '../etcd/transport';
import type { Presence } from '../presence';
import { encodeRecord } from '../records';
import { newsOf, Pace } from './pace';
import { type Report, summarise } from './summarise';

const MIN_PAUSE_MS = 500;
/** To summarise a large tree takes a while, so the next summary waits this many times as long. */
const PAUSE_FACTOR = 20;
const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 20_000;
/** How long a machine that has stopped in good order stays in the view. */
const STOPPED_SHOWN_SECONDS = 86_400;

/** Keeps this machine's summary in etcd. That outlasts the lease, which is how a silent machine is known. */
export class Publisher {
  private readonly pace = new Pace();
  private report?: Report;
  private hasTreeChanged = true;
  private unplaced = '';
  private nextReportAt = 0;
  /** `presence` is the revision that created this machine's record, which is another after each loss of the lease. */
  private published?: { readonly report: Report; readonly presence: number; readonly lease?: string };
  private namesakeLease?: string;
  private writing?: Promise<void>;
  private failures = 0;
  private retryAt = 0;
  private isLeaving = false;

  constructor(
    private readonly context: MemberContext,
    private readonly presence: Presence,
    private readonly etcd: Etcd,
  ) {
    // A budget refills with no change to the tree, which a cycle makes up for.
    merge(context.runtime.tree.changed$, context.runtime.cycles$).subscribe(() => (this.hasTreeChanged = true));
  }

  look(): void {
    const { clock, lease, view } = this.context;
    if (this.writing || this.isLeaving || !this.context.isInTouch()) return;
    if (clock.now() < this.retryAt) return this.context.lookAgain(this.retryAt);
    const presence = this.ownPresence;
    if (presence === undefined) return this.reportNamesake();
    const report = this.latestReport();
    const { published } = this;
    const { id } = lease;
    const news =
      published?.presence === presence && published.lease === id ? newsOf(published.report, report) : 'worse';
    if (!news) return;
    if (clock.now() < this.pace.dueAt(news)) return this.context.lookAgain(this.pace.dueAt(news));
    this.attempt(async () => {
      // A write that fails may have been made all the same.
      this.published = undefined;
      if (!(await this.write(report, presence, id))) return false;
      this.published = { report, presence, lease: id };
      this.pace.noteWrite(clock.now(), view.machines.size);
      return true;
    });
  }

  /** Publishes how the tree has ended. If it gave up, or left something running, the machine will count as silent. */
  async leave(): Promise<void> {
    const { runtime, lease } = this.context;
    this.isLeaving = true;
    await this.writing;
    const presence = this.ownPresence;
    if (presence === undefined) return;
    const { stopped, tree } = runtime;
    const isMeant = stopped || (tree.endCause !== undefined && exitCodeOf(tree.endCause) === 0);
    const hasLeft = isMeant && ![...tree.states.values()].some(({ state }) => state === 'dirty');
    const { summary, nodes } = this.summarise();
    const expiry = hasLeft ? await this.etcd.grant(STOPPED_SHOWN_SECONDS) : undefined;
    await this.write({ summary: { ...summary, hasLeft }, nodes }, presence, lease.id, expiry);
  }

  /** Absent while the name is not ours, since the summary under it is then another daemon's. */
  private get ownPresence(): number | undefined {
    const { lease, node, view } = this.context;
    const record = view.machines.get(node);
    return lease.id !== undefined && record?.lease === lease.id ? record.created : undefined;
  }

  private latestReport(): Report {
    const { clock } = this.context;
    const began = clock.now();
    const isStale = this.hasTreeChanged || this.presence.unplaced.join() !== this.unplaced;
    if (this.report && !isStale) return this.report;
    if (this.report && began < this.nextReportAt) {
      this.context.lookAgain(this.nextReportAt);
      return this.report;
    }
    this.hasTreeChanged = false;
    this.unplaced = this.presence.unplaced.join();
    this.report = this.summarise();
    this.nextReportAt = clock.now() + Math.max(MIN_PAUSE_MS, PAUSE_FACTOR * (clock.now() - began));
    return this.report;
  }

  private summarise(): Report {
    const { runtime } = this.context;
    return summarise(runtime.snapshot(), this.presence.unplaced, (text) => redactorFor(runtime.config).message(text));
  }

  private async write(report: Report, presence: number, lease?: string, expiry?: string): Promise<boolean> {
    const { clock, keys, node } = this.context;
    const summary = { ...report.summary, published: new Date(clock.wall()).toISOString() };
    const current = keys.summary(node, 'current');
    const writes: Write[] = [
      { put: keys.summary(node, 'summary'), value: encodeRecord(summary), lease: expiry },
      { put: keys.tree(node), value: encodeRecord({ nodes: report.nodes }), lease: expiry },
      { put: current, value: '', lease },
      ...(this.namesakeLease === undefined ? [] : [{ remove: keys.summary(node, 'namesake') }]),
    ];
    try {
      const revision = await this.etcd.transact([{ key: keys.machine(node), created: presence }], writes);
      if (revision !== undefined) this.namesakeLease = undefined;
      return revision !== undefined;
    } catch (error) {
      // A full etcd still renews leases and deletes keys. The old summary must not pass for the present.
      if (error instanceof EtcdError && error.status === RESOURCE_EXHAUSTED)
        await this.etcd.transact([], [{ remove: current }]);
      throw error;
    }
  }

  /** A machine whose name is taken is in nobody's view, so the one that has the name is marked. */
  private reportNamesake(): void {
    const { keys, lease, node } = this.context;
    const { id } = lease;
    if (!this.presence.isDuplicate || this.namesakeLease === id) return;
    this.attempt(async () => {
      await this.etcd.transact([], [{ put: keys.summary(node, 'namesake'), value: '', lease: id }]);
      this.namesakeLease = id;
      return true;
    });
  }

  private attempt(write: () => Promise<boolean>): void {
    const { context } = this;
    const end = (isDone: boolean, problem?: string): void => {
      this.writing = undefined;
      const pause = Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** this.failures) * (0.5 + Math.random());
      this.failures = isDone ? 0 : this.failures + 1;
      if (!isDone) this.retryAt = context.clock.now() + pause;
      context.warn('summary', problem);
      context.lookAgain();
    };
    this.writing = write().then(end, (error: unknown) =>
      end(false, `cannot publish this machine's summary: ${messageOf(error)}`),
    );
  }
}
