import { debounceTime, Subscription } from 'rxjs';
import type { Host } from '../../model/host';
import type { NodeState } from '../../model/node-state';
import type { Command } from '../../model/node';
import type { CommandSpec, SupervisorSpec } from '../../model/spec';
import { subscribeQueued } from '../../model/trampoline';
import type { Fileset, Listing } from '../../model/watch';
import { snapshotOf, pauseBefore, diffListings } from './listing-diff';

export type FilesChanged = Extract<Command, { type: 'changed' }>;

/** The node that a lookout serves. */
interface DetectorOptions {
  readonly host: Host;
  readonly spec: CommandSpec | SupervisorSpec;
  readonly fileset: Fileset;
  /** Sums up the config under which two looks can be compared. */
  readonly scope: string;
  memory(): NodeState;
  /** Called after each look. */
  tell(news: FilesChanged | undefined): void;
}

/** For so long after its start, a program may still be writing what it writes at every start. */
const AFTERMATH = 2000;

/** Finds what has changed in one node's files. Only a look counts: the system's news merely says when to take one. */
export class ChangeDetector {
  /** Someone is waiting for the look that is under way, or for the one after it. */
  isAwaited = false;
  private listing?: Listing;
  private looking = Subscription.EMPTY;
  private again = false;
  private listening = Subscription.EMPTY;
  private pause = Subscription.EMPTY;

  constructor(readonly post: DetectorOptions) {}

  /** Looks now, and from then on whenever the files stir. An urgent look does not wait out the pause of a loop. */
  demand(isUrgent: boolean): void {
    const { host, fileset } = this.post;
    this.isAwaited = true;
    if (this.listening.closed) {
      const settled$ = host.watchFiles(fileset).pipe(debounceTime(fileset.debounce, host.clock));
      this.listening = settled$.subscribe(() => this.look());
    }
    this.look(isUrgent);
  }

  rest(): void {
    for (const work of [this.looking, this.listening, this.pause]) work.unsubscribe();
    this.isAwaited = this.again = false;
  }

  private look(isUrgent = false): void {
    // The look that is under way may already have passed the file.
    this.again = !this.looking.closed;
    if (this.again) return;
    const looking = (this.looking = new Subscription());
    looking.add(
      subscribeQueued(this.post.host.listFiles(this.post.fileset), (listing) => {
        looking.unsubscribe();
        const news = listing && this.compare(listing, isUrgent);
        const { again } = this;
        this.isAwaited = false;
        this.post.tell(news);
        if (again && !this.listening.closed) this.look();
      }),
    );
  }

  private compare(listing: Listing, isUrgent: boolean): FilesChanged | undefined {
    const { spec, scope, host } = this.post;
    const memory = this.post.memory();
    const { files: mark } = memory;
    if (mark?.scope !== scope || mark.digest === listing.digest) {
      this.listing = listing;
      if (mark?.scope === scope) return undefined;
      const isNewPipeline = spec.kind === 'supervisor' && memory.wanted;
      const cause = isNewPipeline ? ({ kind: 'config', path: spec.path, change: 'changed' } as const) : undefined;
      return { type: 'changed', snapshot: snapshotOf(listing, scope), cause };
    }
    const known = { mark, listing: this.listing, busyUntil: busyUntil(memory) };
    const sighting = diffListings(spec.path, listing, known, host.clock.wall());
    const delay = isUrgent ? 0 : pauseBefore(sighting.change);
    if (delay > 0) {
      if (this.pause.closed) this.pause = host.clock.schedule(() => this.endPause(), delay);
      return undefined;
    }
    this.pause.unsubscribe();
    this.listing = listing;
    return { type: 'changed', snapshot: sighting.mark, cause: sighting.change };
  }

  private endPause(): void {
    this.pause.unsubscribe();
    this.look(true);
  }
}

function busyUntil({ progress, state, since = 0 }: NodeState): number {
  if (progress) return (progress.ended ?? Infinity) + AFTERMATH;
  return state === 'starting' ? Infinity : since + AFTERMATH;
}
