// Where a command's output goes.

export type LogDestination = { readonly file: string } | 'default' | 'inherit' | 'syslog' | 'none';

export interface Rotation {
  /** `Infinity` never rotates. */
  readonly maxSize: number;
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
  /** For each stream, the most bytes kept of a message between supervisord's capture marks, which becomes an event. */
  readonly capture?: Readonly<Partial<Record<Stream, number>>>;
}

export type Stream = 'stdout' | 'stderr';
