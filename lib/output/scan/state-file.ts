// What one reader of the pipes leaves for the next, be that a supervisor or the keeper.
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import type { ScanMatch, ScanRule } from '../../model/notify-spec';
import { attempt, succeeds } from '../../util/attempt';
import { readIfThere, removeFile, replacePrivately } from '../../util/files';

export interface RuleNotes {
  /** By the service's path. */
  readonly rules: readonly (readonly [string, readonly ScanRule[]])[];
}

export interface MatchNotes {
  /** Not yet reported. One for each rule at most, so the config bounds them. */
  readonly matches: readonly ScanMatch[];
  /** By path, the keywords that call for a restart and that its present run has written. */
  readonly alarms: readonly (readonly [string, readonly string[]])[];
  /** By FIFO, its last bytes in base64. */
  readonly carried: readonly (readonly [string, string])[];
}

const VERSION = 1;

export function readNotes<Notes extends RuleNotes | MatchNotes>(file: string): Partial<Notes> {
  const notes = attempt(
    () => JSON.parse(readIfThere(file)?.toString() ?? 'null') as (Notes & { version: unknown }) | null,
  );
  return notes?.version === VERSION ? notes : {};
}

/** With nothing to say there is no file. Notes that the disk refuses must not outlive what they were true of. */
export function writeNotes(file: string, notes: RuleNotes | MatchNotes): void {
  const hasContent = Object.values(notes).some((list: readonly unknown[]) => list.length > 0);
  const write = (): void => {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    replacePrivately(file, { version: VERSION, ...notes });
  };
  if (!hasContent || !succeeds(write)) attempt(() => removeFile(file));
}
