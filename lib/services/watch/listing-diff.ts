import type { Cause } from '../../model/events';
import type { Listing, FileSnapshot } from '../../model/watch';

type Change = Extract<Cause, { kind: 'files' }>;

interface ListingDiff {
  readonly mark: FileSnapshot;
  readonly change: Change;
}

/** What is known of the files from before. The listing itself does not outlast our process. */
interface Known {
  readonly mark: FileSnapshot;
  readonly listing?: Listing;
  /** A change up to this time, in epoch milliseconds, may be the work of the run that the last one set off. */
  readonly busyUntil: number;
}

type Difference = Pick<Change, 'file' | 'change'>;

/** So many echoes in a row are taken for a loop. People save that often too, so a loop is slowed and never cut. */
const LOOP = 10;
const FIRST_PAUSE = 250;
const LONGEST_PAUSE = 30_000;

export function snapshotOf({ digest, newestFile }: Listing, scope: string): FileSnapshot {
  return { scope, digest, newest: newestFile?.time ?? 0 };
}

/** Says what has changed in a listing that differs from the one before. */
export function diffListings(
  path: string,
  listing: Listing,
  { mark, listing: before, busyUntil }: Known,
  now: number,
): ListingDiff {
  const newest = listing.newestFile && listing.newestFile.time > mark.newest ? listing.newestFile : undefined;
  const guess: Difference = { file: newest?.name, change: newest ? 'changed' : 'removed' };
  const all = before ? differences(before, listing) : [];
  const { file, change } = all.find((each) => each.file === guess.file) ?? all[0] ?? guess;

  const isFamiliar = change !== 'changed' || file === mark.file || all.some((each) => each.file === mark.file);
  const echoes = isFamiliar && (newest?.time ?? now) <= busyUntil ? (mark.echoes ?? 0) + 1 : 0;
  return {
    mark: { ...snapshotOf(listing, mark.scope), file, echoes },
    change: {
      kind: 'files',
      path,
      file,
      change,
      ...(all.length > 1 && { others: all.length - 1 }),
      ...(echoes >= LOOP && { loop: echoes }),
    },
  };
}

/** How long a change is left to wait, which also lets the run that made it come to its end. */
export function pauseBefore({ loop }: Change): number {
  return loop === undefined ? 0 : Math.min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** (loop - LOOP));
}

function differences({ stamps: before }: Listing, { stamps: after }: Listing): Difference[] {
  const found: Difference[] = [];
  for (const [file, stamp] of after) {
    if (before.get(file) !== stamp) found.push({ file, change: before.has(file) ? 'changed' : 'added' });
  }
  for (const file of before.keys()) if (!after.has(file)) found.push({ file, change: 'removed' });
  return found;
}
