import { debounceTime, Subscription } from 'rxjs';
import type { Host } from '../../model/host';
import type { Command } from '../../model/node';
import type { NodeState } from '../../model/node-state';
import type { CommandSpec, WatchSpec } from '../../model/spec';
import { subscribeQueued } from '../../model/trampoline';
import type { Fileset, Listing } from '../../model/watch';
import { snapshotOf, pauseBefore, diffListings } from './listing-diff';

export type FilesChanged = Extract<Command, { type: 'changed' }>;

interface DetectorOptions {
  readonly host: Host;
  readonly spec: CommandSpec | WatchSpec;
  readonly fileset: Fileset;
  /** The watch fingerprint. Two scans can be compared only under the same one. */
  readonly scope: string;
  nodeState(): NodeState;
  /** Called after each scan. */
  onScan(changed: FilesChanged | undefined): void;
}

/** For so long after its start, a program may still be writing what it writes at every start. */
const STARTUP_WRITES_MS = 2000;

/** Finds changes in one node's files by comparing scans. File system events only say when to scan. */
export class ChangeDetector {
  /** A start or a review is waiting for the current scan, or for the one after it. */
  isAwaited = false;
  private listing?: Listing;
  private scanning = Subscription.EMPTY;
  private rescan = false;
  private listening = Subscription.EMPTY;
  private pause = Subscription.EMPTY;

  constructor(readonly options: DetectorOptions) {}

  /** Scans now, and again after each file system event. An urgent scan skips the pause that slows a loop. */
  requestScan(isUrgent: boolean): void {
    const { host, fileset } = this.options;
    this.isAwaited = true;
    if (this.listening.closed) {
      const settled$ = host.watchFiles(fileset).pipe(debounceTime(fileset.debounce, host.clock));
      this.listening = settled$.subscribe(() => this.scan());
    }
    this.scan(isUrgent);
  }

  stop(): void {
    for (const work of [this.scanning, this.listening, this.pause]) work.unsubscribe();
    this.isAwaited = this.rescan = false;
  }

  private scan(isUrgent = false): void {
    // The scan that is under way may already have passed the changed file, so another must follow it.
    this.rescan = !this.scanning.closed;
    if (this.rescan) return;
    const scanning = (this.scanning = new Subscription());
    scanning.add(
      subscribeQueued(this.options.host.listFiles(this.options.fileset), (listing) => {
        scanning.unsubscribe();
        const changed = listing && this.compare(listing, isUrgent);
        const { rescan } = this;
        this.isAwaited = false;
        this.options.onScan(changed);
        if (rescan && !this.listening.closed) this.scan();
      }),
    );
  }

  private compare(listing: Listing, isUrgent: boolean): FilesChanged | undefined {
    const { spec, scope, host } = this.options;
    const nodeState = this.options.nodeState();
    const previous = nodeState.files;
    if (previous?.scope !== scope || previous.digest === listing.digest) {
      this.listing = listing;
      if (previous?.scope === scope) return undefined;
      const isNewPipeline = spec.kind === 'watch' && nodeState.intent.want === 'run';
      const cause = isNewPipeline ? ({ kind: 'config', path: spec.path, change: 'changed' } as const) : undefined;
      return { type: 'changed', snapshot: snapshotOf(listing, scope), cause };
    }
    const known = { snapshot: previous, listing: this.listing, busyUntil: busyUntil(nodeState) };
    const diff = diffListings(spec.path, listing, known, host.clock.wall());
    const delay = isUrgent ? 0 : pauseBefore(diff.change);
    if (delay > 0) {
      if (this.pause.closed) this.pause = host.clock.schedule(() => this.endPause(), delay);
      return undefined;
    }
    this.pause.unsubscribe();
    this.listing = listing;
    return { type: 'changed', snapshot: diff.snapshot, cause: diff.change };
  }

  private endPause(): void {
    this.pause.unsubscribe();
    this.scan(true);
  }
}

function busyUntil({ progress, state, since = 0 }: NodeState): number {
  if (progress) return (progress.ended ?? Infinity) + STARTUP_WRITES_MS;
  return state === 'starting' ? Infinity : since + STARTUP_WRITES_MS;
}
