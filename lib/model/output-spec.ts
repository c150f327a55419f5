// Where a command's output goes.

export type LogDestination = { readonly file: string } | 'default' | 'inherit' | 'syslog' | 'none';

/** Shortest first. */
export const PERIODS = ['hour', 'day', 'week'] as const;
export type Period = (typeof PERIODS)[number];

/** With none of these, a log holds the bytes as they were written. */
export interface LineFormat {
  /** Each line begins with its time: in ISO 8601, or in this format of dayjs. */
  readonly timestamps?: true | string;
  /** Each line becomes a JSON record. */
  readonly json?: true;
  /** What a record's time is called, where that is not `time`. */
  readonly timeField?: string;
  /** What every record has besides. */
  readonly fields?: Readonly<Record<string, string | number | boolean>>;
}

/** The keys of `logs`. Fingerprints and sidecars hold them under the name `rotation`. */
export interface Rotation extends LineFormat {
  /** `Infinity` never rotates. */
  readonly maxSize: number;
  /** The file is also rotated before the first write of each such period. */
  readonly every?: Period;
  /** `Infinity` keeps all. */
  readonly backups: number;
  /** `delayed` leaves the newest backup plain. */
  readonly compress: boolean | 'delayed';
  /** The exact permissions of new files. `umask` is all that the umask allows. Without it they are at most 0640. */
  readonly mode?: number | 'umask';
}

export interface OutputSpec {
  /** `default` is a file beside the store, one for each stream. */
  readonly stdout: LogDestination;
  readonly stderr: LogDestination | 'stdout';
  /** A further file, which gets both streams. */
  readonly combined?: string;
  /** The service whose default files these are, where that is not the writer: a hook logs where its service does. */
  readonly defaultsOf?: string;
  readonly rotation: Rotation;
  /** Set when stderr rotates differently from stdout. */
  readonly stderrRotation?: Rotation;
  /** The streams that are copied to syslog, besides going to their sinks. */
  readonly alsoSyslog?: readonly Stream[];
  /** The name that its lines have in syslog, where that is not the service's path. */
  readonly syslogTag?: string;
  /** An event listener follows a stream, so each gets its own pipe even where they share a file. */
  readonly apart?: true;
  /** A scan rule names a stream, so each gets its own pipe even where stderr goes to stdout. */
  readonly scannedApart?: true;
  readonly stripAnsi?: true;
  /** Its stdout comes through a terminal. Only a launch sets this. */
  readonly terminal?: true;
  /** For each stream, the most bytes kept of a message between supervisord's capture marks, which becomes an event. */
  readonly capture?: Readonly<Partial<Record<Stream, number>>>;
}

export type Stream = 'stdout' | 'stderr';
