import type { Cause } from '../../model/events';
import type { Listing, FileSnapshot } from '../../model/watch';

type FilesCause = Extract<Cause, { kind: 'files' }>;

interface ListingDiff {
  readonly snapshot: FileSnapshot;
  readonly change: FilesCause;
}

/** `listing` is not stored, so it is absent at a new process's first scan. */
interface PreviousScan {
  readonly snapshot: FileSnapshot;
  readonly listing?: Listing;
  /** A change up to this time, in epoch milliseconds, may have been written by the run that the last one triggered. */
  readonly busyUntil: number;
}

type Difference = Pick<FilesCause, 'file' | 'change'>;

/** This many self-triggered runs in a row count as a loop. People save that often too, so it is only slowed. */
const LOOP_THRESHOLD = 10;
const MIN_PAUSE_MS = 250;
const MAX_PAUSE_MS = 30_000;

export function snapshotOf({ digest, newestFile }: Listing, scope: string): FileSnapshot {
  return { scope, digest, newest: newestFile?.time ?? 0 };
}

export function diffListings(
  path: string,
  listing: Listing,
  { snapshot: previous, listing: before, busyUntil }: PreviousScan,
  now: number,
): ListingDiff {
  const newest = listing.newestFile && listing.newestFile.time > previous.newest ? listing.newestFile : undefined;
  const guess: Difference = { file: newest?.name, change: newest ? 'changed' : 'removed' };
  const all = before ? differences(before, listing) : [];
  const { file, change } = all.find((each) => each.file === guess.file) ?? all[0] ?? guess;

  const isSameFile = change !== 'changed' || file === previous.file || all.some((each) => each.file === previous.file);
  const echoes = isSameFile && (newest?.time ?? now) <= busyUntil ? (previous.echoes ?? 0) + 1 : 0;
  return {
    snapshot: { ...snapshotOf(listing, previous.scope), file, echoes },
    change: {
      kind: 'files',
      path,
      file,
      change,
      ...(all.length > 1 && { others: all.length - 1 }),
      ...(echoes >= LOOP_THRESHOLD && { loop: echoes }),
    },
  };
}

/** How long to delay a change that is part of a loop. The pause also lets the run that made it finish. */
export function pauseBefore({ loop }: FilesCause): number {
  return loop === undefined ? 0 : Math.min(MAX_PAUSE_MS, MIN_PAUSE_MS * 2 ** (loop - LOOP_THRESHOLD));
}

function differences({ stamps: before }: Listing, { stamps: after }: Listing): Difference[] {
  const found: Difference[] = [];
  for (const [file, stamp] of after) {
    if (before.get(file) !== stamp) found.push({ file, change: before.has(file) ? 'changed' : 'added' });
  }
  for (const file of before.keys()) if (!after.has(file)) found.push({ file, change: 'removed' });
  return found;
}
