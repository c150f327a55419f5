/** Files to watch. Globs are as the user wrote them. */
export interface Fileset {
  readonly dir: string;
  readonly files: readonly string[];
  readonly exclude: readonly string[];
  /** How long the files must stay unchanged before a burst of changes counts as over. */
  readonly debounce: number;
  /** When set, the files are scanned at this interval, and file system events are not used. */
  readonly poll?: number;
}

/** One step of a watch. It and its hooks are named after the watch's children. A disabled step has no child. */
export interface Step {
  readonly name: string;
  /** It stays up, and is supervised. */
  readonly daemon: boolean;
  readonly onSuccess?: string;
  readonly onError?: string;
}

/** The files of a fileset at one moment, by their paths from its `dir`. */
export interface Listing {
  /** A stamp changes whenever its file does. */
  readonly stamps: ReadonlyMap<string, string>;
  readonly digest: string;
  readonly newestFile?: DatedFile;
}

export interface DatedFile {
  readonly name: string;
  /** Epoch milliseconds. */
  readonly time: number;
}

/** The summary of a `Listing` that the store keeps. */
export interface FileSnapshot {
  /** The watch fingerprint that it was made under. Snapshots of different scopes cannot be compared. */
  readonly scope: string;
  readonly digest: string;
  /** The time of the newest file. */
  readonly newest: number;
  /** The file that triggered the latest run. */
  readonly file?: string;
  /** How many runs in a row may have been triggered by the previous run's own writes. */
  readonly echoes?: number;
}

export const STEP_RESULTS = ['running', 'passed', 'ignored', 'failed', 'skipped', 'cancelled'] as const;

export interface StepResult {
  readonly name: string;
  readonly result: (typeof STEP_RESULTS)[number];
  readonly code?: number;
  /** Epoch milliseconds. */
  readonly began: number;
  readonly ended?: number;
}
