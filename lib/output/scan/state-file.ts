// The scan state that one reader of the pipes, a supervisor or the keeper, leaves for the next.
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Pattern } from '../../model/argv';
import type { ScanMatch, ScanRule } from '../../model/notify-spec';
import { attempt, succeeds } from '../../util/attempt';
import { readIfThere, removeFile, replacePrivately } from '../../util/files';

export interface SavedRules {
  /** By the service's path. */
  readonly rules: readonly (readonly [string, readonly ScanRule[]])[];
}

export interface SavedMatches {
  /** The matches not yet reported. There is at most one for each rule, so the config bounds them. */
  readonly matches: readonly ScanMatch[];
  /** By path, the keywords of `restart` rules that the present run has written. */
  readonly alarms: readonly (readonly [string, readonly string[]])[];
  /** By FIFO, its last bytes in base64. */
  readonly carried: readonly (readonly [string, string])[];
}

/** What is known of the ready line of one service's latest run. */
export interface SavedReady {
  readonly runId: string;
  /** The pattern that is still looked for. */
  readonly pattern?: Pattern;
  /** The lines that have matched, at most one for each pattern that the run has had. */
  readonly lines: readonly string[];
}

type ScanState = SavedRules | SavedMatches | SavedReady;

const VERSION = 1;

export function readScanState<State extends ScanState>(file: string): Partial<State> {
  const state = attempt(
    () => JSON.parse(readIfThere(file)?.toString() ?? 'null') as (State & { version: unknown }) | null,
  );
  return state?.version === VERSION ? state : {};
}

/** Empty state has no file. Nor has state that cannot be written, since the old file would be stale. */
export function writeScanState(file: string, state: ScanState): void {
  const hasContent = Object.values(state).some((field) => !Array.isArray(field) || field.length > 0);
  const write = (): void => {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    replacePrivately(file, { version: VERSION, ...state });
  };
  if (!hasContent || !succeeds(write)) attempt(() => removeFile(file));
}
