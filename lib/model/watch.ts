/** Files to watch. Globs are as the user wrote them. */
export interface Fileset {
  readonly dir: string;
  readonly files: readonly string[];
  readonly exclude: readonly string[];
  /** The quiet that ends a burst of changes. */
  readonly debounce: number;
  /** The time between looks, where the system is not to be asked for news. */
  readonly poll?: number;
}

/** One stage of a watch. Names are those of the watch's children, among which a disabled step is not. */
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

/** As much of a listing as the store keeps. */
export interface FileSnapshot {
  /** Sums up the config that it was made under. */
  readonly scope: string;
  readonly digest: string;
  /** The time of the newest file. */
  readonly newest: number;
  /** The file that set off the latest run, and how many runs in a row may have been set off by the one before. */
  readonly file?: string;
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
